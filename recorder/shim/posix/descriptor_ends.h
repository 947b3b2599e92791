/* What closing or copying a descriptor does to all that it leads to. */
#ifndef SNARL_POSIX_DESCRIPTOR_ENDS_H
#define SNARL_POSIX_DESCRIPTOR_ENDS_H

#include <stdint.h>

/* Before the real call. Replacing one keeps its number taken, and so is only a use of that. */
void descriptor_close(int descriptor, uintptr_t caller);
void descriptor_replace(int descriptor, uintptr_t caller);
void descriptors_close(unsigned first, unsigned last, int flags, uintptr_t caller);

/* As the process exits. Only one that shares memory has anything to order by that. */
void descriptors_give_up(void);

/* After the real call, which may have failed. */
void descriptor_duplicate(int descriptor, int copy);

#endif
