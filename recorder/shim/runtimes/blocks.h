/* Logs the lives of heap blocks, whichever allocator they come from. */
#ifndef SNARL_RUNTIMES_BLOCKS_H
#define SNARL_RUNTIMES_BLOCKS_H

#include "recorder/shim/core/events.h"

#pragma GCC visibility push(hidden)

/* An allocator's malloc_usable_size(). Where that is NULL, the collector remembers the sizes. */
typedef size_t block_sizer(void *block);

/* Set if a block of libc's malloc() may be freed by a function that cannot tell its size. */
extern bool heap_remembers_sizes;

/* Whether the thread is inside an allocator, where nothing that it does orders or races. */
extern __thread bool is_in_allocator;

/* Returns false if the thread was inside already. Pass that to heap_leave(). */
bool heap_enter(void);
void heap_leave(const bool *entered);

/* `usable` is the block's real size, or 0 if that is unknown. */
void heap_allocated(void *block, size_t size, size_t usable, uintptr_t caller);
void heap_freeing(void *block, size_t usable, uintptr_t caller);

/* For a block that heap_freeing() was told of, when its resizing has failed. */
void heap_kept(void *block, size_t usable, uintptr_t caller);

#pragma GCC visibility pop

#endif
