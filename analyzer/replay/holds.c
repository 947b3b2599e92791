#include "analyzer/replay/holds.h"

struct thread *find_holder(const struct replay *replay, const struct object *lock) {
    struct thread *holder = &replay->threads.items[lock->owner];
    if (find_hold(replay, holder, lock) != NULL)
        return holder;
    for (holder = replay->threads.items; find_hold(replay, holder, lock) == NULL;)
        holder++;
    return holder;
}

void close_gaps(struct replay *replay, struct thread *thread) {
    uint32_t kept = 0;
    vector_each (hold, &thread->holds) {
        if (hold->object == 0)
            continue;
        replay->objects.all.items[hold->object].hold = kept;
        thread->holds.items[kept++] = *hold;
    }
    thread->holds.count = kept;
    thread->released_holds = 0;
}

void take_from_holder(struct replay *replay, struct thread *thread, struct object *lock,
                      uint32_t site) {
    struct thread *holder = find_holder(replay, lock);
    if (holder != thread) {
        uint32_t channel = 0;
        emit_signal(replay, thread, &channel, 0, lock->address, site);
        emit_wait(replay, holder, channel, 0, lock->address, site);
        channel_drop(replay, &channel);
    }
    holder->forgiven = lock->address;
    close_section(replay, holder, lock, find_hold(replay, holder, lock), EVENT_IMPLIED, site);
}
