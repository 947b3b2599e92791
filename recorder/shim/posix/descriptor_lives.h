/* Closing a descriptor races with using it, since its number may be given out again at once. Each
 * number has a byte that a use reads and a close writes. */
#ifndef SNARL_POSIX_DESCRIPTOR_LIVES_H
#define SNARL_POSIX_DESCRIPTOR_LIVES_H

#include <stdint.h>

/* Before the real call. */
void descriptor_use(int descriptor, uintptr_t caller);
void descriptor_end_life(int descriptor, uintptr_t caller);

#endif
