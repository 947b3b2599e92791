/* A channel's key comes from what the kernel says of the descriptor now, because descriptors are
 * closed and reused in more ways than can be interposed. Where the kernel cannot tell two channels
 * apart they share a key, which may hide a race but never invents one. */
#include "recorder/shim/posix/channels.h"

#include "support/hash.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum { REMEMBERED_DESCRIPTORS = 1 << 16 };
enum { ANY_DATAGRAM_SOCKET = 1, ANY_UNCONNECTED_SOCKET };

/* Holds while the descriptor has this inode. */
static struct remembered {
    _Atomic uint64_t inode, key, epoll_key;
} remembered[REMEMBERED_DESCRIPTORS];

static struct remembered *entry_of(int descriptor) {
    return descriptor >= 0 && descriptor < REMEMBERED_DESCRIPTORS ? &remembered[descriptor] : NULL;
}

static void remember(int descriptor, uint64_t inode, uint64_t key) {
    struct remembered *entry = entry_of(descriptor);
    if (entry == NULL || shim_in_child_of_vfork())
        return;
    entry->key = key;
    entry->epoll_key = 0;
    entry->inode = inode;
}

/* 0 for a device, or a descriptor that is not open. */
static uint64_t inode_of(int descriptor, mode_t *mode) {
    int saved = errno;
    struct stat status;
    bool open = fstat(descriptor, &status) == 0;
    errno = saved;
    if (!open || S_ISCHR(status.st_mode))
        return 0;
    *mode = status.st_mode;
    return hash_combine(status.st_dev, status.st_ino) | 1;
}

/* Both ends agree on a port, though not always on the host's address or its family. */
static uint64_t hash_address(const struct sockaddr *address, socklen_t size) {
    const size_t path_offset = offsetof(struct sockaddr_un, sun_path);
    if (size >= sizeof(struct sockaddr_in) &&
        (address->sa_family == AF_INET || address->sa_family == AF_INET6))
        return hash_combine(AF_INET, ((const struct sockaddr_in *)address)->sin_port);
    if (size <= path_offset || size > sizeof(struct sockaddr_storage) ||
        address->sa_family != AF_UNIX)
        return hash_combine(AF_UNSPEC, 0);
    const char *path = ((const struct sockaddr_un *)address)->sun_path;
    size_t end = size - path_offset;
    if (path[0] != '\0')
        end = strnlen(path, end);
    size_t start = end; /* of the last component: one side's path may be relative */
    while (start > 0 && path[start - 1] != '/')
        start--;
    return hash_bytes(path + start, end - start);
}

static uint64_t hash_end(int descriptor, typeof(getsockname) *get_name) {
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    int saved = errno;
    bool named = get_name(descriptor, (struct sockaddr *)&address, &size) == 0;
    errno = saved;
    return named ? hash_address((struct sockaddr *)&address, size) : 0;
}

static uint64_t socket_key(int descriptor) {
    int type = SOCK_STREAM, saved = errno;
    getsockopt(descriptor, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type});
    errno = saved;
    if (type != SOCK_STREAM && type != SOCK_SEQPACKET)
        return ANY_DATAGRAM_SOCKET;
    uint64_t peer = hash_end(descriptor, getpeername);
    return peer != 0 ? peer + hash_end(descriptor, getsockname) : ANY_UNCONNECTED_SOCKET;
}

struct channel {
    uint64_t key, epoll_key; /* 0 for none */
    mode_t mode;
};

static struct channel channel_of(int descriptor) {
    struct channel channel = {0};
    uint64_t inode = shim_recording() ? inode_of(descriptor, &channel.mode) : 0;
    if (inode == 0)
        return channel;
    struct remembered *entry = entry_of(descriptor);
    if (entry != NULL && entry->inode == inode) {
        channel.key = entry->key;
        channel.epoll_key = entry->epoll_key;
    } else {
        channel.key = S_ISSOCK(channel.mode) ? socket_key(descriptor) : inode;
        if (channel.key != ANY_UNCONNECTED_SOCKET)
            remember(descriptor, inode, channel.key);
    }
    return channel;
}

static void log_on_key(enum trace_kind kind, uint64_t key, uintptr_t caller) {
    if (key != 0)
        shim_event(kind, TRACE_KERNEL_OBJECT, key, 0, caller);
}

void channel_send(int descriptor, uintptr_t caller) {
    struct channel channel = channel_of(descriptor);
    log_on_key(TRACE_SIGNAL, channel.key, caller);
    log_on_key(TRACE_SIGNAL, channel.epoll_key, caller);
}

void channel_receive(int descriptor, uintptr_t caller) {
    log_on_key(TRACE_WAIT, channel_of(descriptor).key, caller);
}

static mode_t hang_up(int descriptor, uintptr_t caller) {
    struct channel channel = channel_of(descriptor);
    if (S_ISFIFO(channel.mode) || S_ISSOCK(channel.mode))
        log_on_key(TRACE_SIGNAL, channel.key, caller);
    return channel.mode;
}

void channel_shut_down(int descriptor, uintptr_t caller) {
    hang_up(descriptor, caller);
}

/* Every number has an entry, or shares one, whose address names it within the process. */
static uint64_t number_key(int descriptor) {
    return (uintptr_t)entry_of(descriptor % REMEMBERED_DESCRIPTORS);
}

void channel_close(int descriptor, uintptr_t caller) {
    if (S_ISSOCK(hang_up(descriptor, caller)))
        edge_signal(number_key(descriptor), caller);
}

void channel_new_socket(int descriptor, uintptr_t caller) {
    if (descriptor >= 0)
        edge_wait(number_key(descriptor), caller);
}

void channel_create(int descriptor, int peer) {
    static _Atomic uint32_t created;
    if (!shim_recording() || entry_of(descriptor) == NULL || entry_of(peer) == NULL)
        return;
    uint64_t key = hash_number(pair_key((uint32_t)getpid(), ++created));
    mode_t mode;
    remember(descriptor, inode_of(descriptor, &mode), key);
    remember(peer, inode_of(peer, &mode), key);
}

void channel_duplicate(int descriptor, int copy) {
    struct remembered *entry = entry_of(descriptor);
    if (entry == NULL || copy == descriptor || !shim_recording())
        return;
    mode_t mode = 0;
    uint64_t inode = inode_of(copy, &mode);
    if (inode != 0 && entry->inode == inode && entry->key != inode)
        remember(copy, inode, entry->key);
}

void channel_watch(int descriptor, int epoll, uintptr_t caller) {
    struct remembered *entry = entry_of(descriptor);
    if (entry != NULL && channel_of(descriptor).key != 0)
        entry->epoll_key = channel_of(epoll).key;
    channel_send(epoll, caller);
}

void channel_connect(const struct sockaddr *address, socklen_t size, uintptr_t caller) {
    if (address != NULL && shim_recording())
        log_on_key(TRACE_SIGNAL, hash_address(address, size), caller);
}

void channel_accept(int connection, uintptr_t caller) {
    channel_new_socket(connection, caller);
    if (connection >= 0 && channel_of(connection).key != 0)
        log_on_key(TRACE_WAIT, hash_end(connection, getsockname), caller);
}
