/* The functions that recorder/assembler makes instrumented code call, for runtimes/crossings.c.
 * They use three things of that file: `known_code`, `has_crossed` and crossing_mark(). A processor
 * without markers has crossings only at callbacks. */
#ifndef SNARL_ARCH_MARKERS_H
#define SNARL_ARCH_MARKERS_H

#include <stdint.h>

enum marker { MARK_CALL, MARK_ASSEMBLY, MARK_RETURN };
enum { KNOWN_CODE_SLOTS = 8192 };

#define KNOWN_CODE_SLOT(address) ((address) / 8 % KNOWN_CODE_SLOTS)

#ifdef __x86_64__
#include "recorder/shim/arch/x86_64/markers.h"
#else
#define KEEPS_VECTORS
#define call_keeping_vectors(function, first, second) (function)(first, second)
#endif

#endif
