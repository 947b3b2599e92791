#include "analyzer/replay/accesses.h"

_Static_assert((int)TRACE_REPEATED == (int)EVENT_REPEATED && (int)TRACE_MERGED == (int)EVENT_MERGED,
               "these flags are passed on as they are");
_Static_assert(TRACE_READ == 0 && TRACE_WRITE == 1 && EVENT_WRITE == EVENT_READ + 1 &&
                   EVENT_WRITE_RANGE == EVENT_READ_RANGE + 1,
               "a kind is found by adding");

enum { PASSED_FLAGS = EVENT_REPEATED | EVENT_MERGED };

void replay_access(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_VARIABLE, call);
    bool writes = call->kind == TRACE_WRITE;
    replay->accesses_read++;
    if (call->value == 0)
        return;
    if (writes)
        write_over_objects(replay, thread, address, address + call->value, call->site);
    emit_access(replay, thread, writes, call->flags & PASSED_FLAGS, address, call->value,
                call->site);
}

/* For an access within a page. Reads and writes follow each other at random, so this asks which it
 * is only when it must. */
static inline bool may_write_over_object(const struct objects *objects,
                                         const struct trace_event *call, uint64_t address) {
    if (!(objects_may_be_in_page(objects, address) & call->kind))
        return false;
    return address + call->value > next_word(address) ||
           objects_first_in_word(objects, address) != 0;
}

/* `read_kind` is the kind that it has if it reads. Field by field, since gcc would clear it first.
 */
ALWAYS_INLINE void put_access(struct event *event, const struct thread *thread,
                              const struct trace_event *call, uint64_t address,
                              enum event_kind read_kind, uint32_t id, unsigned flags) {
    struct trace_event access = *call;
    uint32_t number = thread->number, held = thread->held;
    event->address = address;
    event->thread = access.thread;
    event->number = number;
    event->id = id;
    event->site = access.site;
    event->held = held;
    event->kind = (uint8_t)(read_kind + access.kind);
    event->flags = (uint8_t)((access.flags & PASSED_FLAGS) | flags);
    event->block = 0;
}

enum output { NO_EVENT, RANGE, LINKING_RANGE, NAMED_VARIABLE };

/* With `screened`, it adds their variables too, and stops at an access that may have some in
 * several words. */
ALWAYS_INLINE const struct trace_event *replay_run(struct replay *replay,
                                                   const struct trace_event *call,
                                                   const struct trace_event *end,
                                                   enum output output, struct variables *screened) {
    size_t most_each = screened != NULL ? 1 + WORD_SIZE : 1;
    vector_reserve(&replay->output, replay->output.count + most_each * (size_t)(end - call));
    struct event *event = replay->output.items + replay->output.count;
    struct thread *threads = replay->threads.items;
    size_t thread_count = replay->threads.count;
    const uint8_t *site_flags = replay->site_flags.items;
    uint64_t named_base = replay->named ? named_address(TRACE_NAME_VARIABLE, 0) : 0;
    uint64_t spacing = replay->named ? named_address(0, 1) : 1;
    const struct trace_event *first = call;
    for (; call < end && call->kind <= TRACE_WRITE; call++) {
        if (unlikely(call->thread >= thread_count))
            break;
        struct thread *thread = &threads[call->thread];
        uint64_t address = thread->base | named_base | call->object * spacing;
        if (unlikely((uint64_t)call->value - 1 >= SHADOW_PAGE_SIZE - address % SHADOW_PAGE_SIZE))
            break; /* it is empty, or leaves its page */
        bool is_marked = screened != NULL && variables_may_be_in(screened, address, 1);
        if (unlikely(may_write_over_object(&replay->objects, call, address)) ||
            (is_marked && address + call->value > next_word(address)))
            break;
        thread->number++;
        const struct granule_marks *marks =
            is_marked ? variables_marks_at(screened, address) : NULL;
        if (output == RANGE ||
            (output == LINKING_RANGE && (marks != NULL || thread->held != LOCKSET_EMPTY))) {
            put_access(event, thread, call, address, EVENT_READ_RANGE, call->value, 0);
            event++->code_flags = site_flags[call->site];
        }
        if (output == NAMED_VARIABLE)
            put_access(event++, thread, call, address, EVENT_READ, (uint32_t)call->object,
                       EVENT_CANDIDATE);
        if (marks != NULL) {
            struct event variable;
            put_access(&variable, thread, call, address, EVENT_READ, 0, 0);
            event =
                variables_write(screened, event, variable, marks, address, address + call->value);
        }
    }
    replay->output.count = (size_t)(event - replay->output.items);
    replay->accesses_read += (size_t)(call - first);
    return call;
}

const struct trace_event *replay_plain_accesses(struct replay *replay,
                                                const struct trace_event *call,
                                                const struct trace_event *end) {
    struct variables *variables = replay->variables;
    if (replay->plan.wants & WANT_RANGES)
        return variables != NULL ? replay_run(replay, call, end, RANGE, variables)
                                 : replay_run(replay, call, end, RANGE, NULL);
    if (replay->plan.wants & WANT_LINKING_RANGES)
        return replay_run(replay, call, end, LINKING_RANGE, variables);
    if (variables != NULL && variables_are_as_named(variables))
        return replay_run(replay, call, end, NAMED_VARIABLE, NULL);
    return replay_run(replay, call, end, NO_EVENT, variables);
}
