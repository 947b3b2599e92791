/* Socket addresses as numbers on which both ends agree, and as accesses. */
#ifndef SNARL_POSIX_SOCKET_NAMES_H
#define SNARL_POSIX_SOCKET_NAMES_H

#include "recorder/shim/rows/interpose.h"

#include <sys/socket.h>

enum { NO_PEER, UNNAMED };

uint64_t socket_name(const struct sockaddr *address, socklen_t size);
uint64_t socket_own_name(int descriptor);
uint64_t socket_peer_name(int descriptor);

/* Logs what the kernel looks at in an address. */
void log_address_read(const struct sockaddr *address, socklen_t size, uintptr_t caller);

/* For a call that fills a buffer as far as there is room, and sets `size` to what it would need.
 * Before it, this gives the room, or 0 if nothing is to be logged. */
static inline socklen_t room_to_fill(const void *volatile to, const socklen_t *volatile size,
                                     uintptr_t caller) {
    return to != NULL && size != NULL && shim_instrumented(caller) ? *size : 0;
}

void log_filled(const void *to, socklen_t room, const socklen_t *size, uintptr_t caller);

#endif
