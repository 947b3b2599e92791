/* Both ends agree on a port, though not always on the host's address or its family; and on the last
 * component of a path, the rest of which may be relative. */
#include "recorder/shim/posix/socket_names.h"

#include "recorder/shim/posix/strings.h"

#include <netinet/in.h>
#include <stddef.h>
#include <string.h>
#include <sys/un.h>

static uint64_t path_name(const char *path, size_t size) {
    if (path[0] == '\0') /* an abstract name */
        return hash_bytes(path, size);
    size_t end = strnlen(path, size), start = end;
    while (start > 0 && path[start - 1] != '/')
        start--;
    return hash_bytes(path + start, end - start);
}

uint64_t socket_name(const struct sockaddr *address, socklen_t size) {
    const size_t path_offset = offsetof(struct sockaddr_un, sun_path);
    if (size <= path_offset || size > sizeof(struct sockaddr_storage))
        return UNNAMED;
    if (address->sa_family == AF_UNIX)
        return path_name(((const struct sockaddr_un *)address)->sun_path, size - path_offset);
    if (size < sizeof(struct sockaddr_in) ||
        (address->sa_family != AF_INET && address->sa_family != AF_INET6))
        return hash_combine(address->sa_family, 0);
    in_port_t port = ((const struct sockaddr_in *)address)->sin_port;
    return port != 0 ? hash_combine(hash_number(AF_INET), port) : UNNAMED;
}

static uint64_t ask_name(long call, int descriptor) {
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    if (KERNEL_PADDED(call, descriptor, &address, &size, 0, 0, 0, 0) != 0)
        return NO_PEER;
    return socket_name((struct sockaddr *)&address, size);
}

uint64_t socket_own_name(int descriptor) {
    return ask_name(SYS_getsockname, descriptor);
}

uint64_t socket_peer_name(int descriptor) {
    return ask_name(SYS_getpeername, descriptor);
}

void log_address_read(const struct sockaddr *address, socklen_t size, uintptr_t caller) {
    log_object_read(address, smaller(size, sizeof(struct sockaddr_storage)), caller);
}

void log_filled(const void *to, socklen_t room, const socklen_t *size, uintptr_t caller) {
    if (room == 0)
        return;
    WRITES(to, smaller(room, *size));
    WRITES(size, sizeof *size);
}
