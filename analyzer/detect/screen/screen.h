/* The screen: a first pass that rules out most memory, so that race engines need not look at it. */
#ifndef SNARL_SCREEN_SCREEN_H
#define SNARL_SCREEN_SCREEN_H

#include "analyzer/engine/engine.h"
#include "analyzer/replay/marks.h"

/* Takes the state of screen_engine, which must be done. */
const struct marks *screen_marks(const void *state);

#endif
