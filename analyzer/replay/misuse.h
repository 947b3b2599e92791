/* What replay had to put right, or look past, to make the events well formed. */
#ifndef SNARL_REPLAY_MISUSE_H
#define SNARL_REPLAY_MISUSE_H

#include "analyzer/model/event.h"

/* Beside each: its `related` event. The EVENT_MISUSE itself is the offending call. */
enum misuse_code {
    MISUSE_WRITE_AFTER_WRITE, /* the acquire that is still held */
    MISUSE_READ_AFTER_WRITE,  /* likewise */
    MISUSE_WRITE_AFTER_READ,  /* likewise */

    MISUSE_UNLOCK_FREE,    /* the last release, if any */
    MISUSE_UNLOCK_FOREIGN, /* the holder's acquire */
    MISUSE_UNLOCK_MODE,    /* likewise */
    MISUSE_DESTROY_HELD,   /* likewise */
    MISUSE_FREE_HELD,      /* likewise */
    MISUSE_INIT_HELD,      /* likewise */

    MISUSE_LEAK, /* the acquire, whose site the event has too */

    MISUSE_USE_DESTROYED,  /* the destroy */
    MISUSE_WAIT_UNLOCKED,  /* a condition wait without its mutex; none */
    MISUSE_TWO_MUTEXES,    /* the wait that uses the other mutex */
    MISUSE_BUSY_CONDITION, /* destroyed or initialised again; the wait */
    MISUSE_BUSY_BARRIER,   /* likewise; the arrival */
    MISUSE_NEVER_JOINED,   /* it ended, but was neither joined nor detached; its fork. The event
                            * has the fork's thread and site */
    MISUSE_CODE_COUNT
};

struct misuse {
    enum misuse_code code;
    uint32_t lock; /* or NONE */
    struct event_ref related;
    uint32_t related_site;
    bool hung; /* a second lock that never returned */
};

#endif
