/* A service: the cycles whose requests are of different threads, share no gate, and are not ordered
 * by forks and joins. Every deadlock that any schedule has is among them, or restates one. */
#ifndef SNARL_DEADLOCK_SUSPECT_CYCLES_H
#define SNARL_DEADLOCK_SUSPECT_CYCLES_H

#include "analyzer/detect/deadlock/cycles.h"
#include "analyzer/engine/engine.h"

extern const struct engine suspect_cycles_engine;

/* Its state, whole once it is done. */
struct suspect_cycles {
    instance_list cycles;
    bool stopped_early;
};

#endif
