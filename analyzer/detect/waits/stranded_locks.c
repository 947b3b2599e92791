#include "analyzer/detect/waits/stranded_locks.h"

/* A child that does more than this is no longer setting itself up. */
enum { CHILD_WORD_LIMIT = 1 << 16, LOCK_WORD_SIZE = 8, LARGEST_RESET = 4096 };
enum { FLAG_SIZE = sizeof(int), FLAG_SLOTS = 256 };

static bool may_block(const struct program *program, const struct event *request,
                      const struct acquire *held) {
    return !(request->flags & (EVENT_TRY | EVENT_TIMED | EVENT_IMPLIED)) &&
           !(request->flags & held->flags & EVENT_SHARED) &&
           is_called_in_the_open(program, request->site);
}

static void suspect_holders(struct stranded_locks *stranded, const struct event *request) {
    struct waiters *waiters = stranded->waiters;
    const struct program *program = waiters->program;
    const struct thread_info *child = &program->threads.items[request->thread];
    uint32_t parent = program->threads.items[child->created.thread].process;
    uint64_t original = process_base(parent) | address_in_process(request->address);
    for (uint32_t thread = 0; thread < waiters->threads.count; thread++) {
        const struct recent_locks *recent = waiters->threads.items[thread].recent;
        if (recent == NULL || thread == child->created.thread ||
            program->threads.items[thread].process != parent)
            continue;
        for (const struct acquire *held = recent->slots; held < recent->slots + RECENT_LOCKS;
             held++) {
            struct side holder = acquire_side(thread, held, SIDE_CONTEXT);
            if (held->number == 0 || program->locks.items[held->lock].address != original ||
                !may_block(program, request, held) ||
                waiters_are_ordered(waiters, holder.event, child->created) ||
                waiters_are_ordered(waiters, child->created, holder.event))
                continue;
            wait_suspects_add(
                &waiters->suspects,
                &(struct wait_suspect){
                    .flaw = FLAW_HELD_AT_FORK,
                    .sides = {{event_ref_of(request), request->site, request->id, SIDE_REQUEST},
                              holder,
                              {child->created, child->created_site, NONE, SIDE_CONTEXT}}});
        }
    }
}

/* A child may make a lock anew by storing its initial value. */
static void write_in_child(struct stranded_locks *stranded, const struct event *write) {
    uint64_t end = write->address + (write->id < LARGEST_RESET ? write->id : LARGEST_RESET);
    for (uint64_t word = write->address / LOCK_WORD_SIZE; word * LOCK_WORD_SIZE < end; word++)
        map_put(&stranded->child_words, word, true);
    if (stranded->child_words.count > CHILD_WORD_LIMIT) {
        vector_each (other, &stranded->threads)
            other->is_child = false;
        map_free(&stranded->child_words);
    }
}

static uint32_t *flag_write(const struct newcomer *thread, const struct event *access) {
    return &thread->flag_writes[access->address / FLAG_SIZE % FLAG_SLOTS];
}

void stranded_locks_write(struct stranded_locks *stranded, const struct event *write) {
    struct newcomer *thread = &stranded->threads.items[write->thread];
    if (thread->is_child)
        write_in_child(stranded, write);
    if (thread->is_in_handler && (write->flags & EVENT_UPDATE))
        stranded_locks_read(stranded, write);
    if (!stranded->has_handlers || thread->is_in_handler || write->id > FLAG_SIZE)
        return;
    if (thread->flag_writes == NULL)
        thread->flag_writes = allocate(FLAG_SLOTS, sizeof *thread->flag_writes);
    *flag_write(thread, write) = write->number;
}

/* A flag that the thread has changed since a section may tell the handler to keep out of that. */
void stranded_locks_read(struct stranded_locks *stranded, const struct event *read) {
    struct newcomer *thread = &stranded->threads.items[read->thread];
    const struct trace_symbols *symbols = stranded->waiters->program->symbols;
    if (thread->flag_writes != NULL && read->id <= FLAG_SIZE &&
        !(trace_site_frame(symbols, read->site)->flags & TRACE_DECIDES_NOTHING) &&
        *flag_write(thread, read) > thread->tested_write)
        thread->tested_write = *flag_write(thread, read);
}

static void acquire_in_child(struct stranded_locks *stranded, const struct event *acquire) {
    const struct lock_info *lock = &stranded->waiters->program->locks.items[acquire->id];
    uint64_t word = acquire->address / LOCK_WORD_SIZE;
    if (map_get(&stranded->child_words, word) != 0)
        return;
    map_put(&stranded->child_words, word, true);
    /* The owner of a custom lock, such as the loader, may repair it unseen. */
    if (lock->initialised || trace_is_shared(lock->address) || (acquire->flags & EVENT_IMPLIED) ||
        (lock->type & TRACE_LOCK_TYPE_MASK) == TRACE_CUSTOM_LOCK ||
        map_get(&stranded->request_sites, acquire->site) != 0)
        return;
    map_put(&stranded->request_sites, acquire->site, true);
    vector_push(&stranded->requests, *acquire);
    suspect_holders(stranded, acquire);
}

static void acquire_in_handler(struct stranded_locks *stranded, struct newcomer *thread,
                               const struct event *acquire) {
    const struct waiters *waiters = stranded->waiters;
    const struct acquire *held =
        recent_acquire(waiters->threads.items[acquire->thread].recent, acquire->id);
    unsigned type = waiters->program->locks.items[acquire->id].type & TRACE_LOCK_TYPE_MASK;
    if (held == NULL || held->number <= thread->masked || held->number < thread->tested_write ||
        type == TRACE_RECURSIVE_MUTEX || type == TRACE_CUSTOM_LOCK ||
        !may_block(waiters->program, acquire, held))
        return;
    thread->suspected = (struct wait_suspect){
        .flaw = FLAW_HELD_IN_HANDLER,
        .sides = {{event_ref_of(acquire), acquire->site, acquire->id, SIDE_HANDLER},
                  acquire_side(acquire->thread, held, SIDE_CONTEXT),
                  thread->sender}};
}

bool stranded_locks_acquire(struct stranded_locks *stranded, const struct event *acquire) {
    struct newcomer *thread = &stranded->threads.items[acquire->thread];
    if (thread->is_child)
        acquire_in_child(stranded, acquire);
    if (thread->is_in_handler)
        acquire_in_handler(stranded, thread, acquire);
    return thread->is_in_handler;
}

static void note_sender(struct stranded_locks *stranded, const struct event *manner) {
    if (map_get(&stranded->senders, manner->address) == 0)
        map_put(&stranded->senders, manner->address, stranded->senders.count + 1);
    *vector_slot(&stranded->sendings, map_get(&stranded->senders, manner->address) - 1) =
        context_side(manner);
}

static void step_handler(struct stranded_locks *stranded, struct newcomer *thread,
                         const struct event *manner) {
    if (manner->id == TRACE_MASKS) {
        thread->masked = manner->number;
        stranded->has_handlers = true;
        note_sender(stranded, manner);
    } else if (manner->id == TRACE_INTERRUPTS) {
        size_t sending = map_get(&stranded->senders, manner->address);
        thread->sender = sending != 0 ? stranded->sendings.items[sending - 1] : (struct side){0};
        thread->is_in_handler = true;
        thread->tested_write = 0;
        thread->suspected.flaw = FLAW_NONE;
    } else if (manner->id == TRACE_RETURNS) {
        /* Without a return, the handler may have been left by a jump before the request. */
        if (thread->is_in_handler && thread->suspected.flaw != FLAW_NONE)
            wait_suspects_add(&stranded->waiters->suspects, &thread->suspected);
        thread->is_in_handler = false;
    }
}

bool stranded_locks_step(struct stranded_locks *stranded, const struct event *event) {
    if (event->kind == EVENT_MANNER) {
        if (event->id < TRACE_INTERRUPTS)
            return false;
        struct newcomer *thread = vector_slot(&stranded->threads, event->thread);
        step_handler(stranded, thread, event);
        return stranded->has_handlers || thread->is_in_handler;
    }
    const struct program *program = stranded->waiters->program;
    if (!(event->flags & EVENT_IMPLIED) || (program->properties & TRACE_NAMED))
        return false;
    /* The child may be what signals this thread. */
    vector_slot(&stranded->threads, event->thread)->masked = event->number;
    uint32_t process = program->threads.items[event->id].process;
    return vector_slot(&stranded->threads, event->id)->is_child =
               program->processes.items[process].origin == TRACE_FORKED;
}

void stranded_locks_finish(struct stranded_locks *stranded) {
    /* For the threads that took the lock only after the child did. */
    vector_each (request, &stranded->requests)
        suspect_holders(stranded, request);
    vector_each (thread, &stranded->threads)
        deallocate(thread->flag_writes);
    vector_free(&stranded->threads);
    vector_free(&stranded->sendings);
    vector_free(&stranded->requests);
    map_free(&stranded->senders);
    map_free(&stranded->child_words);
    map_free(&stranded->request_sites);
}
