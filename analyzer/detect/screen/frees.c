#include "analyzer/detect/screen/frees.h"

/* A section that frees more is judged in parts. */
enum { PENDING_MAX = OVERWRITES_KEPT };

/* More of them from one call would hardly show another bug. */
enum { EARLY_FREES_PER_SITE = 256 };

static struct freeing_thread *thread_of(struct frees *frees, uint32_t thread) {
    struct freeing_thread **slot = vector_slot(&frees->threads, thread);
    if (*slot == NULL)
        *slot = allocate(1, sizeof **slot);
    return *slot;
}

void frees_note_access(struct frees *frees, const struct event *access, uint32_t time,
                       unsigned verdict) {
    if (verdict & VERDICT_FREED)
        frees->granules->marks.has_late_uses = true;
    if (!(verdict & VERDICT_OVERWRITES) || access->held == LOCKSET_EMPTY ||
        (access->flags & EVENT_FREES))
        return;
    struct freeing_thread *thread = thread_of(frees, access->thread);
    thread->overwrites[thread->overwrite_count++ % OVERWRITES_KEPT] =
        (struct timed_access){access->address, access->id, time};
}

static void add_others(struct clock *into, const struct cell *cell) {
    if (cell->flags & CELL_MANY_OTHERS)
        clock_join(into, cell->others.many);
    else if (cell->others.one.number != 0)
        clock_raise(into, cell->others.one.thread, cell->others.one.number);
}

/* After a write, a cell's others are the accesses that it is not known to follow. */
static void free_cell(struct cell *cell, struct clock *users) {
    cell->flags |= CELL_FREED;
    if (users != NULL)
        add_others(users, cell);
}

static void free_share(struct share share, uint64_t address, struct clock *users) {
    struct span *span = share.span;
    if (!span->is_split) {
        free_cell(&span->all, users);
        return;
    }
    for (unsigned word = word_in_granule(address); word <= word_in_granule(share.end - 1); word++) {
        free_cell(&span->words[word], users);
        if (unlikely(span->words[word].flags & CELL_HALVED))
            free_cell(&span->uppers[word], users);
    }
}

void frees_add(struct frees *frees, const struct event *event, uint32_t time, struct clock past) {
    struct pending_free block = {
        event->address, event->address + event->id, event->number, event->site, time, {0}};
    for (uint64_t address = block.begin; address < block.end;) {
        struct share share = spans_share(&frees->granules->spans, address, block.end);
        free_share(share, address, event->held != LOCKSET_EMPTY ? &block.users : NULL);
        address = share.end;
    }
    if (block.users.root == NULL)
        return;
    /* It may be handed out again before it is judged. */
    granules_mark_eras(frees->granules, block.begin, block.end);
    struct freeing_thread *thread = thread_of(frees, event->thread);
    if (thread->pending.count == PENDING_MAX)
        frees_judge(frees, event->thread, past);
    vector_push(&thread->pending, block);
    frees->pending_count++;
}

/* The writes of a freeing section that may take the block away from its users. */
struct withdrawal {
    const struct timed_access *writes[OVERWRITES_KEPT];
    size_t count;
    struct clock reads; /* of what they overwrite, the last of each thread */
};

/* A read of the block itself is a use, and no test. Among the others of a word that several
 * threads write, reads cannot be told from writes. */
static void find_withdrawal(struct frees *frees, const struct freeing_thread *thread,
                            const struct pending_free *block, struct withdrawal *withdrawal) {
    withdrawal->count = 0;
    withdrawal->reads = (struct clock){0};
    for (size_t i = 0; i < OVERWRITES_KEPT; i++) {
        const struct timed_access *write = &thread->overwrites[i];
        if (write->time < thread->pending.items[0].time ||
            (write->address >= block->begin && write->address < block->end))
            continue;
        const struct cell *cell = spans_cell_at(&frees->granules->spans, write->address);
        if (cell->flags & CELL_OTHERS_WRITE)
            continue;
        withdrawal->writes[withdrawal->count++] = write;
        add_others(&withdrawal->reads, cell);
    }
}

static bool is_withdrawn(const struct withdrawal *withdrawal, const struct timed_access *access) {
    for (size_t i = 0; i < withdrawal->count; i++)
        if (access_touches(withdrawal->writes[i], access->address, access->address + access->size))
            return true;
    return false;
}

static bool tests_before_use(struct frees *frees, const struct withdrawal *withdrawal,
                             const struct pending_free *block, struct event_ref use) {
    if (!clock_covers(withdrawal->reads, use))
        return false;
    const struct locked_accesses *accesses = vector_slot(&frees->locked_accesses, use.thread);
    for (size_t i = locked_accesses_since(accesses, use.number); i < accesses->count; i++) {
        const struct timed_access *access = locked_access_at(accesses, i);
        if (access->time != use.number || is_withdrawn(withdrawal, access))
            break;
        if (access_touches(access, block->begin, block->end))
            return false;
    }
    return true;
}

static bool is_early(struct frees *frees, uint32_t thread, struct clock past,
                     const struct pending_free *block) {
    if (clock_covers_all(past, thread, block->users))
        return false;
    struct withdrawal withdrawal;
    find_withdrawal(frees, frees->threads.items[thread], block, &withdrawal);
    uint32_t user = clock_next_later(block->users, past, 0);
    while (user != NONE &&
           (user == thread ||
            tests_before_use(frees, &withdrawal, block,
                             (struct event_ref){user, clock_get(block->users, user)})))
        user = clock_next_later(block->users, past, user + 1);
    clock_clear(&withdrawal.reads);
    return user != NONE;
}

static void mark_early_free(struct frees *frees, uint32_t thread,
                            const struct pending_free *block) {
    struct granules *granules = frees->granules;
    uint64_t count = map_get(&frees->early_counts, block->site);
    if (count == EARLY_FREES_PER_SITE)
        return;
    map_put(&frees->early_counts, block->site, count + 1);
    vector_push(&granules->marks.early_frees,
                (struct early_free){{thread, block->number}, block->begin});
    for (uint64_t address = block->begin; address < block->end;) {
        struct share share = spans_descend(&granules->spans, address, block->end, true);
        unsigned words = (2U << word_in_granule(share.end - 1)) - (1U << word_in_granule(address));
        mark(share.span, words & share.span->marks.shared, VERDICT_CANDIDATE);
        address = share.end;
    }
}

void frees_judge(struct frees *frees, uint32_t thread, struct clock past) {
    struct freeing_thread *freeing = *vector_slot(&frees->threads, thread);
    if (freeing == NULL || freeing->pending.count == 0)
        return;
    vector_each (block, &freeing->pending) {
        if (is_early(frees, thread, past, block))
            mark_early_free(frees, thread, block);
        clock_clear(&block->users);
    }
    frees->pending_count -= freeing->pending.count;
    freeing->pending.count = 0;
}

void frees_clear(struct frees *frees) {
    vector_each (thread, &frees->threads) {
        if (*thread == NULL)
            continue;
        vector_each (block, &(*thread)->pending)
            clock_clear(&block->users);
        vector_free(&(*thread)->pending);
        deallocate(*thread);
    }
    vector_free(&frees->threads);
    vector_each (accesses, &frees->locked_accesses)
        vector_free(&accesses->ring);
    vector_free(&frees->locked_accesses);
    map_free(&frees->early_counts);
}
