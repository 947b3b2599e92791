/* Closing a descriptor races with using it, since its number may be given out again at once. Each
 * number has a byte that a use reads and a close writes. */
#ifndef SNARL_POSIX_DESCRIPTOR_LIVES_H
#define SNARL_POSIX_DESCRIPTOR_LIVES_H

#include <stdint.h>

/* Before the real call. The last two also give up what the descriptor leads to; replacing one keeps
 * its number taken, and so is only a use. */
void descriptor_use(int descriptor, uintptr_t caller);
void descriptor_close(int descriptor, uintptr_t caller);
void descriptor_replace(int descriptor, uintptr_t caller);

/* After the real call, which may have failed. */
void descriptor_duplicate(int descriptor, int copy);

#endif
