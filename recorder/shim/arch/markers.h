/* The functions that recorder/assembler makes instrumented code call, for runtimes/crossings.c.
 * They use three things of that file: `known_code`, `has_crossed` and crossing_mark().
 *
 * Each processor's header also defines KEEPS_VECTORS, for a function that runs before the vector
 * registers are saved and may call only its like, and call_keeping_vectors(), by which that calls
 * any other. */
#ifndef SNARL_ARCH_MARKERS_H
#define SNARL_ARCH_MARKERS_H

#include <stdint.h>

enum marker { MARK_CALL, MARK_ASSEMBLY, MARK_RETURN };
enum { KNOWN_CODE_SLOTS = 8192 };

#define KNOWN_CODE_SLOT(address) ((address) / 8 % KNOWN_CODE_SLOTS)

#if defined __x86_64__
#include "recorder/shim/arch/x86_64/markers.h"
#elif defined __aarch64__
#include "recorder/shim/arch/aarch64/markers.h"
#endif

#endif
