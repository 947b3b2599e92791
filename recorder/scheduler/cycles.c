#include "recorder/scheduler/cycles.h"

/* Another thread may yet unlock a mutex that it does not own. */
#define LASTING (2 * SECOND)

static bool is_stuck(const struct actor *actor, int pid) {
    return actor->process == pid && actor->state == ACTOR_BLOCKED && actor->mutex != NULL &&
           state->clock - actor->blocked_at > LASTING;
}

static const struct actor *stuck_owner(const struct actor *waiter) {
    actors_each (actor)
        if (actor->system_id == waiter->mutex->__data.__owner && is_stuck(actor, waiter->process))
            return actor;
    return NULL;
}

bool has_lasting_cycle(const struct actor *own) {
    actors_each (actor) {
        const struct actor *link = is_stuck(actor, own->process) ? actor : NULL;
        for (uint32_t length = 0; link != NULL && length < state->actor_count; length++)
            link = stuck_owner(link);
        if (link != NULL)
            return true;
    }
    return false;
}
