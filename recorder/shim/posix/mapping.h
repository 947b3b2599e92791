/* Mappings that a program makes through syscall(). */
#ifndef SNARL_POSIX_MAPPING_H
#define SNARL_POSIX_MAPPING_H

#include <stdint.h>

/* Makes the call and logs it. `words` are its six arguments. */
long call_mmap(const long *words, uintptr_t caller);
long call_munmap(const long *words, uintptr_t caller);
long call_mremap(const long *words, uintptr_t caller);

#endif
