/* Plain reads and writes that a library makes for its caller. */
#ifndef SNARL_CORE_ACCESS_H
#define SNARL_CORE_ACCESS_H

#include <stddef.h>
#include <stdint.h>

/* Plain accesses of any size, 0 included. Ask shim_instrumented() first. */
void shim_read(const volatile void *address, size_t size, uintptr_t caller);
void shim_write(const volatile void *address, size_t size, uintptr_t caller);

#endif
