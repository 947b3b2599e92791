#include "analyzer/explain/sides.h"

#include "analyzer/explain/source_names.h"

#include <inttypes.h>
#include <string.h>

static enum access_kind access_kind(const struct event *event) {
    if (event->flags & EVENT_FREES)
        return ACCESS_FREE;
    if (event->flags & EVENT_BY_CALL)
        return ACCESS_CALL;
    if (event->flags & EVENT_UPDATE)
        return ACCESS_UPDATE;
    return event->kind == EVENT_WRITE_RANGE ? ACCESS_WRITE : ACCESS_READ;
}

/* Imported accesses have no size, and joined neighbours have one that no statement had. */
static bool has_size(const struct program *program, const struct event *event) {
    return !(program->properties & TRACE_NAMED) && !(event->flags & (EVENT_MERGED | EVENT_BY_CALL));
}

bool is_descriptor(struct program *program, uint64_t address) {
    struct memory_name name;
    return program_name_address(program, address, &name) &&
           strcmp(name.name, TRACE_DESCRIPTOR_NAME) == 0;
}

static void add_access(struct text *text, struct program *program, const struct event *event) {
    if (event->flags & EVENT_FREES) {
        text_add(text, "frees the block");
    } else if (is_descriptor(program, event->address)) {
        text_add(text, event->kind == EVENT_WRITE_RANGE ? "closes the descriptor"
                                                        : "uses the descriptor");
    } else if (event->flags & EVENT_BY_CALL) {
        text_add(text, event->kind == EVENT_WRITE_RANGE
                           ? "initialises or destroys the synchronisation object"
                           : "uses the synchronisation object");
    } else {
        text_printf(text, "%s%ss", event->flags & EVENT_ATOMIC ? "atomically " : "",
                    access_kind_name(access_kind(event)));
        if (has_size(program, event))
            text_printf(text, " %" PRIu32 " byte%s", event->id, plural(event->id));
    }
}

static void add_lock_call(struct text *text, struct describer *describer, const char *verb,
                          const struct event *event) {
    text_printf(text, "%s %s%s%s", verb, lock_label(describer, event->id),
                request_is_for_reading(event) ? " for reading" : "",
                event->flags & EVENT_RELOCK ? " in a condition wait" : "");
}

static const char *channel_action(const struct event *event) {
    bool signals = event->kind == EVENT_SIGNAL;
    if (event->flags & EVENT_BARRIER)
        return signals ? "reaches a barrier" : "passes a barrier";
    if (event->flags & EVENT_SEMAPHORE)
        return signals ? "posts a semaphore" : "passes a semaphore";
    if (event->flags & EVENT_REFUSAL)
        return signals ? "takes a lock" : "fails to get a lock";
    if (event->flags & EVENT_WEAK)
        return signals ? "signals a condition" : "wakes from a condition wait";
    if (event->flags & EVENT_FROM_ATOMIC)
        return signals ? "writes an atomic variable" : "reads an atomic variable";
    return signals ? "signals another thread" : "hears from another thread";
}

void text_add_event_action(struct text *text, struct describer *describer,
                           const struct event *event) {
    switch (event->number != 0 ? event->kind : EVENT_KIND_COUNT) {
    case EVENT_READ_RANGE:
    case EVENT_WRITE_RANGE:
        add_access(text, describer->program, event);
        break;
    case EVENT_ACQUIRE:
    case EVENT_REREAD:
        add_lock_call(text, describer, "takes", event);
        break;
    case EVENT_BLOCKED_ACQUIRE:
        add_lock_call(text, describer, "waits for", event);
        break;
    case EVENT_RELEASE:
        text_printf(text, "releases %s", lock_label(describer, event->id));
        break;
    case EVENT_RETIRE:
        text_printf(text, "destroys %s", lock_label(describer, event->id));
        break;
    case EVENT_FORK:
        text_printf(text, "creates %s", thread_label(describer, event->id));
        break;
    case EVENT_JOIN:
    case EVENT_BLOCKED_JOIN:
        text_printf(text, "joins %s", thread_label(describer, event->id));
        break;
    case EVENT_SIGNAL:
    case EVENT_WAIT:
        text_add(text, channel_action(event));
        break;
    case EVENT_BLOCKED_WAIT:
        text_add(text, event->flags == WAIT_BARRIER     ? "waits at a barrier"
                       : event->flags == WAIT_SEMAPHORE ? "waits on a semaphore"
                       : event->flags == WAIT_CONDITION ? "waits on a condition"
                                                        : "waits");
        break;
    case EVENT_END:
        text_add(text, "ends");
        break;
    default:
        text_add(text, "gets here");
    }
}

static void add_misuse(struct text *text, enum misuse_code code, const char *lock) {
    static const struct {
        const char *verb, *rest; /* the lock stands between them, if there is a rest */
    } phrases[MISUSE_CODE_COUNT] = {
        [MISUSE_WRITE_AFTER_WRITE] = {"locks", " again"},
        [MISUSE_READ_AFTER_WRITE] = {"locks", " again, for reading"},
        [MISUSE_WRITE_AFTER_READ] = {"locks", " again, for writing"},
        [MISUSE_UNLOCK_FREE] = {"unlocks", ""},
        [MISUSE_UNLOCK_FOREIGN] = {"unlocks", ""},
        [MISUSE_UNLOCK_MODE] = {"unlocks", " in the wrong mode"},
        [MISUSE_DESTROY_HELD] = {"destroys", ""},
        [MISUSE_FREE_HELD] = {"frees the memory of", ""},
        [MISUSE_INIT_HELD] = {"initialises", " again"},
        [MISUSE_LEAK] = {"takes", ""},
        [MISUSE_USE_DESTROYED] = {"calls on", ""},
        [MISUSE_WAIT_UNLOCKED] = {"waits on a condition without its mutex", NULL},
        [MISUSE_TWO_MUTEXES] = {"waits on the condition with another mutex", NULL},
        [MISUSE_BUSY_CONDITION] = {"destroys or initialises the condition", NULL},
        [MISUSE_BUSY_BARRIER] = {"destroys or initialises the barrier", NULL},
        [MISUSE_NEVER_JOINED] = {"creates a thread that is never joined", NULL},
    };
    text_add(text, phrases[code].verb != NULL ? phrases[code].verb : "makes the call");
    if (phrases[code].rest != NULL)
        text_printf(text, " %s%s", lock, phrases[code].rest);
}

static void add_long_wait(struct text *text, struct describer *describer,
                          const struct event *event) {
    text_printf(text, "waits %.3f s", (double)event->microseconds / 1e6);
    if (event->flags == WAIT_LOCK)
        text_printf(text, " for %s", lock_label(describer, event->id));
    else if (event->flags == WAIT_JOIN)
        text_printf(text, " for %s to end", thread_label(describer, event->id));
}

static void add_wait(struct text *text, const struct evidence *evidence, enum wait_cause cause) {
    struct memory_name name;
    if (cause == WAIT_ONCE || cause == WAIT_FUTURE) {
        text_add(text,
                 cause == WAIT_ONCE ? "waits for an initialiser to end" : "waits for a future");
        return;
    }
    text_add(text, cause == WAIT_SEMAPHORE ? "waits on a semaphore" : "waits on a condition");
    if (!program_name_address(evidence->describer->program, evidence->instance->address, &name))
        return;
    const char *expression = name_in_global(evidence->describer, &name).expression;
    if (expression != NULL)
        text_printf(text, " (`%s`)", expression);
    else
        text_printf(text, name.offset == 0 ? " (`%s`)" : " (in `%s`)", name.name);
}

void text_add_side_action(struct text *text, const struct evidence *evidence, size_t index) {
    struct describer *describer = evidence->describer;
    const struct side *side = &evidence->instance->sides[index];
    const struct sighting *at = &evidence->details->sides[index].at;
    const char *verb =
        finding_kinds[evidence->instance->kind].becomes != NULL ? "asks for" : "waits for";
    if (side->role == SIDE_JOIN)
        text_printf(text, "waits for %s to end", thread_label(describer, side->object));
    else if (side->role == SIDE_WAIT)
        add_wait(text, evidence, side->object);
    else if (side->role == SIDE_HANDLER)
        text_printf(text, "asks for %s in a signal handler", lock_label(describer, side->object));
    else if (evidence->instance->kind == FINDING_LOST_WAKEUP && at->event.kind == EVENT_RELEASE)
        add_wait(text, evidence, WAIT_CONDITION);
    else if (side->role == SIDE_QUEUED_WRITER)
        text_printf(text, "%s %s for writing (which holds up later readers)", verb,
                    lock_label(describer, side->object));
    else if (side->role == SIDE_REQUEST && event_is_request(&at->event))
        add_lock_call(text, describer, verb, &at->event);
    else if (at->event.kind == EVENT_MISUSE)
        add_misuse(text, at->misuse, lock_label(describer, side->object));
    else if (at->event.kind == EVENT_WAITED)
        add_long_wait(text, describer, &at->event);
    else
        text_add_event_action(text, describer, &at->event);
}

const struct held_lock *side_hold(const struct side_details *side, uint32_t lock) {
    vector_each (hold, &side->holds)
        if (hold->lock == lock)
            return hold;
    return NULL;
}

static enum lock_mode mode_of(bool is_shared) {
    return is_shared ? MODE_READ : MODE_WRITE;
}

const struct side_account *describe_side(const struct evidence *evidence, size_t index) {
    struct describer *describer = evidence->describer;
    struct arena *arena = describer->arena;
    const struct side *side = &evidence->instance->sides[index];
    const struct side_details *details = &evidence->details->sides[index];
    const struct event *event = &details->at.event;
    const struct place *place = describe_place(describer, side->site);
    struct text action = {0};
    text_add_side_action(&action, evidence, index);

    struct side_account account = {
        .role = side->role,
        .waits_too =
            side->role == SIDE_CONTEXT && (evidence->instance->flags & INSTANCE_STANDSTILL),
        .thread = describe_thread(describer, side->event.thread),
        .action = arena_take_text(arena, &action),
        .event = side->event.number,
        .site = place->site,
        .stack = place->stack,
        .source = describe_source(describer, side->site),
        .lock = describe_lock(describer, side_lock(side), &details->lock),
        .mode = event_is_request(event) ? mode_of(request_is_for_reading(event)) : MODE_NONE,
        .joins = side->role == SIDE_JOIN ? describe_thread(describer, side->object) : NULL,
        .more_held = details->more_holds,
    };
    if (event_is_range(event))
        account.access = arena_new(
            arena, (struct access_account){access_kind(event),
                                           has_size(describer->program, event) ? event->id : 0,
                                           event->flags & EVENT_ATOMIC});
    vector_each (hold, &details->holds)
        list_add(arena, &account.held,
                 arena_new(arena, (struct hold_account){describe_lock(describer, hold->lock, NULL),
                                                        mode_of(hold->shared),
                                                        describe_place(describer, hold->site)}));
    return arena_new(arena, account);
}
