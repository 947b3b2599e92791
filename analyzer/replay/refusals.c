/* A try that fails, or a lock call that times out, tells its thread that another has come as far as
 * its acquire. The thread's path may depend on that, so predictions must keep it.
 *
 * The holder signals as it acquires, under the acquire's number. A signal at the time of the
 * failure would cut its segment in two, and put more of its section first than need be. Only the
 * first pass finds out which locks refuse anyone, so only later passes have these edges. */
#include "analyzer/replay/state.h"

#include <string.h>

enum { REFUSAL_FLAGS = EVENT_WEAK | EVENT_REFUSAL };

void signal_acquire(struct replay *replay, struct thread *thread, const struct object *lock,
                    uint32_t site) {
    uint32_t *channel = vector_slot(&replay->refusal_channels, lock->lock);
    channel_drop(replay, channel);
    thread->number--;
    emit_signal(replay, thread, channel, REFUSAL_FLAGS, lock->address, site);
}

void note_refusal(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_LOCK, call);
    const struct object *lock = objects_find(&replay->objects, address, OBJECT_LOCK);
    /* The holder's release may stand before the failure, since it is stamped before it happens. */
    if (lock == NULL || lock->destroyed || lock->owner == thread->id ||
        (lock->holders == 0 && lock->last.number == 0))
        return;
    struct refusal refusal = {lock->lock + 1, lock->owner, lock->last};
    if (memcmp(&refusal, &thread->last_refusal, sizeof refusal) == 0)
        return;
    thread->last_refusal = refusal;
    thread->number++;
    if (replay->plan.first)
        replay->program->locks.items[lock->lock].refuses = true;
    else
        emit_numbered(replay, thread, EVENT_WAIT, REFUSAL_FLAGS,
                      *vector_slot(&replay->refusal_channels, lock->lock), address, call->site);
}
