/* The first pass over waits other than those for locks. It keeps no order between threads but forks
 * and joins, and leaves no suspects in a program that waits by the book. */
#ifndef SNARL_WAITS_WAIT_SCREEN_H
#define SNARL_WAITS_WAIT_SCREEN_H

#include "analyzer/detect/waits/wait_suspects.h"
#include "analyzer/engine/engine.h"

extern const struct engine wait_screen_engine;

/* Once that service is done. */
const struct wait_suspects *screened_waits(const struct analysis *analysis);

#endif
