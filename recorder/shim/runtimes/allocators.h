/* Allocators other than glibc's, shared or built into the program.
 *
 * Their functions get detours. Interposing would miss the calls within a module, and would show
 * names like mallocx to programs that look for them to learn which allocator they have. */
#ifndef SNARL_RUNTIMES_ALLOCATORS_H
#define SNARL_RUNTIMES_ALLOCATORS_H

#include <stdint.h>

#pragma GCC visibility push(hidden)

/* Looks at the modules that are new since the last call, once there is instrumented code. */
void allocators_find(void);

/* The modules_generation of that call. */
extern _Atomic uint32_t allocators_generation;

#pragma GCC visibility pop

#endif
