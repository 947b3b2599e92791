/* Counted allocation. Nothing here returns NULL: when memory or the limit runs out, the process
 * says so and exits. */
#ifndef SNARL_SUPPORT_MEMORY_H
#define SNARL_SUPPORT_MEMORY_H

#include <stddef.h>
#include <stdint.h>

/* Zeroed. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull, malloc));
/* What is added is not zeroed. */
void *reallocate(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
char *copy_string(const char *string) __attribute__((returns_nonnull, malloc));
/* For blocks from the functions above only. Takes NULL. */
void deallocate(void *block);

/* The most bytes that may be allocated at once; 0 for no limit. */
void memory_set_limit(size_t bytes);
/* The exit status when memory runs out; 2 unless set. */
void memory_set_exit_status(int status);

struct memory_account {
    int64_t used, peak;
};

/* Charges this thread's allocations to `account` (or to none) and returns the previous one. */
struct memory_account *memory_charge_to(struct memory_account *account);

#endif
