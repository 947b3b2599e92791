/* What a descriptor leads to: a pipe, a socket, a terminal, an eventfd, a file. Whoever gets data
 * from a channel comes after all that was sent towards it, in any process. Nothing here changes
 * errno. */
#ifndef SNARL_POSIX_CHANNELS_H
#define SNARL_POSIX_CHANNELS_H

#include "recorder/shim/rows/interpose.h"

#include <sys/socket.h>

/* Tables by descriptor have this many entries. Higher numbers go without what those give. */
enum { REMEMBERED_DESCRIPTORS = 1 << 16 };

static inline bool is_remembered(int descriptor) {
    return descriptor >= 0 && descriptor < REMEMBERED_DESCRIPTORS;
}

void channel_send(int descriptor, uintptr_t caller);
void channel_receive(int descriptor, uintptr_t caller);

/* `address` may be NULL. */
void channel_send_to(int descriptor, const struct sockaddr *address, socklen_t size,
                     uintptr_t caller);

/* As channel_receive(), but trusts that the descriptor is what it was at its last use. */
void channel_receive_again(int descriptor, uintptr_t caller);

/* Names the object in all processes. 0 if it orders nothing. */
uint64_t channel_key(int descriptor);

/* After its file was mapped shared. */
void channel_note_mapping(int descriptor);

/* Whether it is a pipe or a socket. */
bool channel_has_ends(int descriptor);

/* Before the call. A reader sees either as the end of its input. */
void channel_shut_down(int descriptor, int how, uintptr_t caller);
void channel_close(int descriptor, uintptr_t caller);

/* For the channels that the kernel does not tell apart, or does not connect. */
void channel_create(int descriptor);
void channel_create_pair(const int ends[2]);
void channel_duplicate(int descriptor, int copy);

/* After a socket got a new name or peer. */
void channel_rename(int descriptor);

void channel_connect(const struct sockaddr *address, socklen_t size, uintptr_t caller);
void channel_accept(int connection, uintptr_t caller);

#endif
