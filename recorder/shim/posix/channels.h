/* What a descriptor leads to: a pipe, a connection, an eventfd, a file. Whoever gets data from a
 * channel comes after all that was sent into it, in any process. Nothing here changes errno. */
#ifndef SNARL_POSIX_CHANNELS_H
#define SNARL_POSIX_CHANNELS_H

#include "recorder/shim/core/interpose.h"

#include <sys/socket.h>

void channel_send(int descriptor, uintptr_t caller);
void channel_receive(int descriptor, uintptr_t caller);

/* Before the call. A reader sees either as the end of its input. */
void channel_shut_down(int descriptor, uintptr_t caller);
void channel_close(int descriptor, uintptr_t caller);

/* A socket comes after the close of those that had its number. Servers rely on this when they keep
 * their connections in a table by descriptor. */
void channel_new_socket(int descriptor, uintptr_t caller);

/* For the channels that the kernel does not tell apart: a new one with these two ends. */
void channel_create(int descriptor, int peer);
void channel_duplicate(int descriptor, int copy);

/* This call, and what is sent through `descriptor` from now on, come before a wake-up from `epoll`.
 */
void channel_watch(int descriptor, int epoll, uintptr_t caller);

void channel_connect(const struct sockaddr *address, socklen_t size, uintptr_t caller);
void channel_accept(int connection, uintptr_t caller);

#endif
