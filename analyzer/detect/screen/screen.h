/* The screen: a first pass that rules out most memory, so that race engines need not look at it. */
#ifndef SNARL_SCREEN_SCREEN_H
#define SNARL_SCREEN_SCREEN_H

#include "analyzer/engine/engine.h"

extern const struct engine screen_engine;

#endif
