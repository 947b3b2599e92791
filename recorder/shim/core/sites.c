#include "recorder/shim/core/sites.h"

#include "recorder/shim/core/unwind.h"

/* Of a deeper stack, only this many of the innermost frames are defined at once. */
enum { DEFINITION_LIMIT = 256 };

void drop_dead_frames(struct thread *thread, uintptr_t stack) {
    uint32_t depth = thread->depth;
    /* A signal handler or a coroutine may have its stack anywhere. */
    if (thread->frames[depth].stack >= stack || !thread_owns_stack(thread, stack))
        return;
    while (depth > 0 && thread->frames[depth].stack < stack)
        depth--;
    thread->excess_depth = 0;
    set_depth(thread, depth);
}

static struct slot *look_up(struct log *log, uint64_t key) {
    struct slot *home = home_slot(log, key), *other = other_slot(log, home);
    return home->key == key ? home : other->key == key ? other : NULL;
}

static struct slot *define(struct log *log, uint64_t key, uintptr_t caller, uint32_t parent) {
    struct slot *slot = home_slot(log, key), *other = other_slot(log, slot);
    if (slot->key != 0 && (other->key == 0 || ++log->replacements % 3 == 0))
        slot = other;
    log_reserve(log);
    bool is_of_library = (caller & (MARK_LIBRARY_READ | MARK_LIBRARY_WRITE)) != 0;
    log_append(log,
               (struct record){.kind = RECORD_SITE,
                               .flags = is_of_library ? SITE_OF_LIBRARY_ACCESS : 0,
                               .place = record_place(WITHOUT_MARKS(caller), slot_site(log, slot)),
                               .value = (uint16_t)parent});
    *slot = (struct slot){.key = key};
    log->has_sites = true;
    log->segment_start++; /* only accesses make a segment long */
    return slot;
}

/* The site that called the function which the thread entered last, or 0. */
static uint32_t calling_site(struct log *log) {
    const struct frame *frames = log->thread->frames;
    uint16_t missing[DEFINITION_LIMIT];
    size_t count = 0;
    uint32_t site = 0;
    for (uint32_t i = log->thread->depth; i != 0 && count < DEFINITION_LIMIT;
         i = frames[i].parent) {
        const struct slot *slot = look_up(log, frames[i].key);
        if (slot != NULL) {
            site = slot_site(log, slot);
            break;
        }
        missing[count++] = (uint16_t)i;
    }
    while (count > 0) {
        const struct frame *frame = &frames[missing[--count]];
        site = slot_site(log, define(log, frame->key, frame->return_address, site));
    }
    return site;
}

struct slot *slot_find(struct log *log, uintptr_t caller) {
    drop_dead_frames(log->thread, log->busy);
    uint64_t key = log->thread->context ^ caller;
    struct slot *slot = look_up(log, key);
    return slot != NULL ? slot : define(log, key, caller, calling_site(log));
}

/* A library's constructor runs before dlopen() returns and the shim is told. */
static void notice_new_modules(struct log *log, const uintptr_t *addresses, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!modules_contain(addresses[i])) {
            modules_scan(log);
            break;
        }
    }
    if (log->modules_generation != __atomic_load_n(&modules_generation, __ATOMIC_ACQUIRE))
        log_demand_stamp(log);
}

static uint32_t unwound_site(struct log *log, uintptr_t caller) {
    uintptr_t addresses[UNWIND_LIMIT];
    size_t count = unwind_stack(log, caller, addresses);
    drop_dead_frames(log->thread, log->busy);
    /* The keys differ from those of instrumented calls, which are looked up without unwinding. */
    uint64_t keys[UNWIND_LIMIT], key = ~log->thread->context;
    for (size_t i = count; i-- > 0;)
        keys[i] = key = context_within(key ^ addresses[i]);

    size_t missing = 0;
    const struct slot *slot = NULL;
    while (missing < count && (slot = look_up(log, keys[missing])) == NULL)
        missing++;
    if (missing > 0)
        notice_new_modules(log, addresses, missing);
    uint32_t site = slot != NULL ? slot_site(log, slot) : calling_site(log);
    while (missing-- > 0)
        site = slot_site(log, define(log, keys[missing], addresses[missing], site));
    return site;
}

uint32_t site_find_slowly(struct log *log, uintptr_t caller) {
    if (WITHOUT_MARKS(caller) == 0)
        return 0;
    /* The unwinder is not re-entrant: it locks and allocates under a lock of its own. */
    if ((caller & MARK_SHALLOW) || modules_instrument(caller) || modules_is_unwinder(caller))
        return slot_site(log, slot_find(log, caller));
    return unwound_site(log, caller);
}
