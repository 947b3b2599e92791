/* What an interposer needs from the core of the shim.
 *
 * Everything here may be called at any time: before the shim's constructor, without a collector,
 * in a signal handler, or in a thread that the shim has never seen. Nothing here changes errno,
 * calls malloc or is a cancellation point. When the thread is not recording, logging does nothing.
 *
 * Log a release before the real call, and an acquire after it succeeded. The shim's own calls of
 * interposed functions reach the interposers too, with a caller that is not instrumented. The
 * child of a vfork counts as its parent's thread until it executes a program. */
#ifndef SNARL_CORE_INTERPOSE_H
#define SNARL_CORE_INTERPOSE_H

#include "recorder/shim/core/access.h"
#include "recorder/shim/core/edges.h"
#include "recorder/shim/core/events.h"
#include "recorder/shim/core/process.h"

#endif
