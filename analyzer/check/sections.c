#include "analyzer/check/sections.h"

#include "support/hash.h"

void sections_acquire(struct sections *sections, const struct event *event) {
    const struct checked_thread *thread = &sections->schedules->threads.items[event->thread];
    if (!thread_matters(thread))
        return;
    struct final_hold hold = {event->id, event->thread, event->flags & EVENT_SHARED};
    vector_slot(&sections->open, event->thread);
    vector_push(&sections->open.items[event->thread],
                (struct checked_section){hold, event->number, thread->passed});
}

/* `release` is 0 for a section that stays open. */
static struct claim claim_of(const struct sections *sections, uint32_t index,
                             const struct checked_section *section, uint32_t release) {
    const struct checked_witness *witness = &sections->schedules->witnesses.items[index];
    uint32_t thread = section->hold.thread;
    return (struct claim){
        index, thread, witness_phase(witness, (struct event_ref){thread, section->acquire}),
        release != 0 ? witness_phase(witness, (struct event_ref){thread, release}) : NEVER,
        section->hold.shared};
}

/* Within a phase, the one that is earlier in the trace goes first. */
static bool overlap(struct claim earlier, struct claim later) {
    return later.acquire_phase < earlier.release_phase &&
           later.release_phase >= earlier.acquire_phase;
}

static void check_against_claims(struct sections *sections, const struct checked_section *section,
                                 uint32_t release) {
    struct final_hold hold = section->hold;
    if (hold.lock >= sections->claims.count || sections->claims.items[hold.lock].count == 0)
        return;
    const typeof(*sections->claims.items) *claims = &sections->claims.items[hold.lock];
    uint64_t key = pair_key(hold.lock, hold.thread);
    size_t outlived = map_get(&sections->outlived, key);
    for (size_t i = outlived; i < claims->count; i++) {
        struct claim earlier = claims->items[i];
        struct claim later = claim_of(sections, earlier.witness, section, release);
        if (later.acquire_phase == NEVER && outlived == i)
            map_put(&sections->outlived, key, ++outlived);
        if (earlier.thread != later.thread && !(earlier.shared && later.shared) &&
            overlap(earlier, later))
            witness_fail(&sections->schedules->witnesses.items[earlier.witness], FAULT_LOCK);
    }
}

static void add_claim(struct sections *sections, uint32_t witness,
                      const struct checked_section *section, uint32_t release) {
    struct claim claim = claim_of(sections, witness, section, release);
    if (claim.acquire_phase == NEVER || claim.release_phase == 0)
        return;
    vector_slot(&sections->claims, section->hold.lock);
    vector_push(&sections->claims.items[section->hold.lock], claim);
    if (claim.release_phase == NEVER)
        vector_push(&sections->schedules->witnesses.items[witness].holds, section->hold);
}

static void close_section(struct sections *sections, const struct checked_section *section,
                          uint32_t release) {
    check_against_claims(sections, section, release);
    const struct checked_thread *thread = &sections->schedules->threads.items[section->hold.thread];
    size_t passed = release != 0 ? thread->passed : thread->marks.count;
    for (size_t i = section->marks_passed; i < passed; i++)
        if (thread->marks.items[i].phase != NEVER)
            add_claim(sections, thread->marks.items[i].witness, section, release);
    vector_each (run, &thread->late)
        add_claim(sections, run->witness, section, release);
}

void sections_release(struct sections *sections, const struct event *event) {
    typeof(sections->open.items) open = vector_slot(&sections->open, event->thread);
    for (size_t i = open->count; i-- > 0;)
        if (open->items[i].hold.lock == event->id) {
            close_section(sections, &open->items[i], event->number);
            open->items[i] = open->items[--open->count];
            return;
        }
}

void sections_finish(struct sections *sections) {
    vector_each (open, &sections->open)
        vector_each (section, open)
            close_section(sections, section, 0);
}

void sections_free(struct sections *sections) {
    vector_each (open, &sections->open)
        vector_free(open);
    vector_each (claims, &sections->claims)
        vector_free(claims);
    vector_free(&sections->open);
    vector_free(&sections->claims);
    map_free(&sections->outlived);
}
