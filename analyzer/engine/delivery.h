/* Runs a pass: hands its events to its engines, in other threads where they allow it. */
#ifndef SNARL_ENGINE_DELIVERY_H
#define SNARL_ENGINE_DELIVERY_H

#include "analyzer/engine/runners.h"

/* Replays until the trace ends or no engine of the next pass wants more. */
bool deliver_pass(struct analysis *analysis, unsigned events, struct error *error);

#endif
