/* What the parts of replay share. Nothing outside this folder includes it. */
#ifndef SNARL_REPLAY_STATE_H
#define SNARL_REPLAY_STATE_H

#include "analyzer/replay/misuse.h"
#include "analyzer/replay/objects.h"
#include "analyzer/replay/plan.h"
#include "analyzer/replay/wrappers.h"
#include "traceformat/reader.h"

struct hold {
    uint32_t object; /* 0 once released, until the holds above it are too */
    uint32_t depth;
    uint32_t before, after; /* the thread's locksets around the acquire */
    uint32_t number, site;  /* of the acquire */
    uint8_t flags;
};

/* A call that may block and has not returned. */
struct blocking_call {
    bool pending;
    enum wait_cause cause;
    struct trace_event call;
    uint64_t since;
};

struct arrival {
    uint64_t barrier;
    uint32_t channel;
};

/* The section that made a try fail. A thread that spins hears of it once. */
struct refusal {
    uint32_t lock; /* 1 + its number */
    uint32_t holder;
    struct event_ref last_release;
};

struct thread {
    uint32_t id;
    uint32_t number; /* of its last event */
    uint32_t held;
    uint32_t process;
    uint64_t base; /* of its process's addresses */
    VECTOR(struct hold) holds;
    size_t released_holds;
    struct blocking_call request;
    uint64_t waited_with;  /* the mutex of its condition wait, or 0 */
    bool waited_in_opaque; /* the section that its condition wait left */
    uint64_t forgiven;     /* a lock that was taken from it, whose unlock is no second bug */

    struct refusal last_refusal;
    VECTOR(struct arrival) arrivals;
    uint32_t release_fence, acquire_fence, unfenced; /* channels, or 0 */
    bool has_forced_fences;                          /* by a membarrier */

    struct event_ref created;
    uint32_t created_site;
    uint32_t joins; /* of it, so far */
    bool placed;    /* its process is known */
    bool ended, needs_join;
};

struct process {
    VECTOR(uint32_t) threads;
    bool ended, hung;
};

struct channel {
    uint32_t references;
    bool signalled;
};

struct replay {
    struct trace_reader *reader;
    struct program *program;
    struct replay_plan plan;
    bool named, finished, uses_membarrier;

    struct trace_batch input;
    struct event_buffer output;
    VECTOR(struct misuse) misuses;
    bool has_trouble; /* in the output */
    uint64_t now, events_read, accesses_read;

    VECTOR(struct thread) threads;
    VECTOR(struct process) processes;
    struct objects objects;
    struct variables *variables; /* NULL if none are wanted */
    uint32_t lock_count;
    struct lock_calls lock_calls;
    VECTOR(struct channel) channels; /* 0 is not used */
    VECTOR(uint32_t) free_channels;
    struct map kernel_channels;
    VECTOR(uint32_t) refusal_channels; /* by lock */
    VECTOR(uint8_t) site_flags;        /* of their innermost frames */
};

static inline struct event *emit_numbered(struct replay *replay, const struct thread *thread,
                                          enum event_kind kind, unsigned flags, uint32_t id,
                                          uint64_t address, uint32_t site) {
    if (kind >= EVENT_BLOCKED_ACQUIRE && kind <= EVENT_MISUSE)
        replay->has_trouble = true;
    struct event *event = event_buffer_add(&replay->output);
    *event = (struct event){.address = address,
                            .thread = thread->id,
                            .number = thread->number,
                            .id = id,
                            .site = site,
                            .held = thread->held,
                            .kind = (uint8_t)kind,
                            .flags = (uint8_t)flags};
    return event;
}

/* Adds the thread's next event. */
static inline struct event *emit(struct replay *replay, struct thread *thread, enum event_kind kind,
                                 unsigned flags, uint32_t id, uint64_t address, uint32_t site) {
    thread->number++;
    return emit_numbered(replay, thread, kind, flags, id, address, site);
}

static inline void emit_access(struct replay *replay, struct thread *thread, bool writes,
                               unsigned flags, uint64_t address, uint32_t size, uint32_t site) {
    thread->number++;
    bool wants_links = replay->plan.wants & WANT_LINKING_RANGES;
    bool keeps_range = (replay->plan.wants & WANT_RANGES) ||
                       (wants_links && (thread->held != LOCKSET_EMPTY || (flags & EVENT_ATOMIC)));
    bool splits = replay->variables != NULL &&
                  variables_may_be_in(replay->variables, address, size) &&
                  (address + size > next_word(address) ||
                   variables_marks_at(replay->variables, address) != NULL);
    if (!keeps_range && !splits)
        return;
    enum event_kind kind = writes ? EVENT_WRITE_RANGE : EVENT_READ_RANGE;
    emit_numbered(replay, thread, kind, flags, size, address, site)->code_flags =
        replay->site_flags.items[site];
    if (splits)
        variables_split(replay->variables, &replay->output, keeps_range || wants_links);
}

static inline bool is_opaque(const struct replay *replay, uint32_t site) {
    return !(replay->site_flags.items[site] & TRACE_INSTRUMENTED);
}

static inline bool opens_opaque(const struct replay *replay, uint32_t site) {
    return is_opaque(replay, site) || (replay->site_flags.items[site] & TRACE_OPENS_OPAQUE);
}

/* The access that a call on a synchronisation object makes to it. */
static inline void emit_touch(struct replay *replay, struct thread *thread, bool writes,
                              uint64_t address, uint32_t site) {
    if (!replay->named && !is_opaque(replay, site))
        emit_access(replay, thread, writes, EVENT_BY_CALL, address, 1, site);
}

static inline uint64_t address_of(const struct replay *replay, const struct thread *thread,
                                  enum trace_name_class class, const struct trace_event *call) {
    return replay->named ? named_address(class, call->object) : thread->base | call->object;
}

static inline struct event_ref last_event(const struct thread *thread) {
    return (struct event_ref){thread->id, thread->number};
}

/* requests.c */
void emit_misuse(struct replay *replay, struct thread *thread, struct misuse misuse,
                 uint64_t address, uint32_t site);
void begin_request(struct replay *replay, struct thread *thread, enum wait_cause cause,
                   const struct trace_event *call);
/* Emits EVENT_WAITED if `call` answers the thread's request. */
void end_request(struct replay *replay, struct thread *thread, enum wait_cause cause, uint32_t id,
                 const struct trace_event *call);
/* For a thread that will have no more events. */
void leave_blocked(struct replay *replay, struct thread *thread);

/* locks.c */
void replay_acquire(struct replay *replay, struct thread *thread, const struct trace_event *call);
void replay_release(struct replay *replay, struct thread *thread, const struct trace_event *call);
void replay_lock_failed(struct replay *replay, struct thread *thread,
                        const struct trace_event *call);
void leave_blocked_on_lock(struct replay *replay, struct thread *thread);
/* For a thread in a condition wait: true if it is blocked because the mutex is held. */
bool leave_blocked_on_relock(struct replay *replay, struct thread *thread, uint32_t site);

/* lock_lives.c */
struct object *new_lock(struct replay *replay, const struct thread *thread, uint64_t address,
                        const struct trace_event *call);
/* Replaces a destroyed lock that is used again. */
struct object *revive_lock(struct replay *replay, struct thread *thread, struct object *lock,
                           const struct trace_event *call);
void replay_lock_init(struct replay *replay, struct thread *thread, const struct trace_event *call);
void replay_lock_destroy(struct replay *replay, struct thread *thread,
                         const struct trace_event *call);
/* Ends a lock's life; `misuse` is what that is if it is held, or MISUSE_CODE_COUNT for nothing. */
void retire_lock(struct replay *replay, struct thread *thread, struct object *lock,
                 enum misuse_code misuse, uint32_t site);
void leak_locks(struct replay *replay, struct thread *thread);
void inherit_locks(struct replay *replay, struct thread *child, const struct thread *parent);

/* refusals.c */
/* Right after each acquire of a lock that `refuses`. */
void signal_acquire(struct replay *replay, struct thread *thread, const struct object *lock,
                    uint32_t site);
void note_refusal(struct replay *replay, struct thread *thread, const struct trace_event *call);

/* channels.c */
/* Takes 0 too. */
void channel_drop(struct replay *replay, uint32_t *channel);
/* Makes the channel if it is 0. */
void emit_signal(struct replay *replay, struct thread *thread, uint32_t *channel, unsigned flags,
                 uint64_t address, uint32_t site);
void emit_wait(struct replay *replay, struct thread *thread, uint32_t channel, unsigned flags,
               uint64_t address, uint32_t site);
void emit_forward(struct replay *replay, struct thread *thread, uint32_t *channel, uint32_t source,
                  uint32_t site);

/* object_calls.c */
void replay_object_call(struct replay *replay, struct thread *thread,
                        const struct trace_event *call);
void check_condition_mutex(struct replay *replay, struct thread *thread, uint64_t mutex,
                           uint32_t site);

/* atomics.c */
void replay_atomic(struct replay *replay, struct thread *thread, const struct trace_event *call);
void replay_fence(struct replay *replay, struct thread *thread, const struct trace_event *call);

/* lives.c */
void replay_allocate(struct replay *replay, struct thread *thread, const struct trace_event *call);
void replay_deallocate(struct replay *replay, struct thread *thread,
                       const struct trace_event *call);
void replay_module_load(struct replay *replay, struct thread *thread,
                        const struct trace_event *call);
void write_over_objects(struct replay *replay, struct thread *thread, uint64_t address,
                        uint64_t end, uint32_t site);
void forget_process(struct replay *replay, struct thread *thread);

/* unseen.c */
void replay_unseen(struct replay *replay, const struct trace_event *call);
/* Whether the first pass saw plain code run in the section that the thread's next event opens. */
bool will_run_plain_code(const struct replay *replay, const struct thread *thread);

/* threads.c */
void add_threads(struct replay *replay, uint32_t highest);
void emit_join(struct replay *replay, struct thread *thread, struct thread *child, unsigned flags,
               uint32_t site);
void replay_thread_call(struct replay *replay, const struct trace_event *call);
void end_trace(struct replay *replay);

#endif
