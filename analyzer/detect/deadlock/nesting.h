/* A service: the distinct ways in which threads wait while they hold locks, and which of these may
 * lie on a cycle. It is all that a program with a consistent lock order pays for. It keeps nothing
 * per thread or per occurrence. */
#ifndef SNARL_DEADLOCK_NESTING_H
#define SNARL_DEADLOCK_NESTING_H

#include "analyzer/detect/deadlock/dependency.h"
#include "analyzer/engine/engine.h"

extern const struct engine nesting_engine;

struct nesting;

/* A service after it, for those who need the source lines of all dependencies. Lock wrappers are
 * known only after the first pass, so in a program that has some it takes a pass of its own. */
extern const struct engine dependencies_engine;
const dependency_list *nesting_dependencies(const struct analysis *analysis);

bool nesting_may_deadlock(const struct nesting *nesting);

/* Whether an event that can block may be part of a deadlock; if so, gives its dependency. Besides
 * nested waits, these are writers that can queue ahead of a reader, and waits of threads that are
 * joined under a lock. */
bool nesting_selects(const struct nesting *nesting, const struct event *event,
                     struct dependency *dependency);

#endif
