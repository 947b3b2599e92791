/* For the formatting functions that use a stdio stream. */
#ifndef SNARL_POSIX_STREAMS_H
#define SNARL_POSIX_STREAMS_H

#include <stdint.h>
#include <stdio.h>

/* Before a call that writes about `size` bytes, and so may have to flush. */
void stream_will_write(FILE *stream, size_t size, uintptr_t caller);

/* After a call that may have refilled the buffer any number of times. */
void stream_has_scanned(FILE *stream, uintptr_t caller);

#endif
