/* A channel's keys come from what the kernel says of the descriptor now, because descriptors are
 * closed and reused in more ways than can be interposed. Where the kernel cannot tell two channels
 * apart they share a key, which may hide a race but never invents one. */
#include "recorder/shim/posix/channels.h"

#include "recorder/shim/posix/socket_names.h"

#include <fcntl.h>
#include <linux/major.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

enum { PTY_MULTIPLEXER_MINOR = 2, MAPPED_FILES = 1024 };
enum direction { INWARDS = 1, OUTWARDS, TO_LISTENER, TO_ADDRESS };

/* A key of 0 stands for none. */
struct channel {
    uint64_t out, in;
    uint64_t also_in;
    bool is_datagram;
    bool may_change; /* so it is not remembered */
};

static struct remembered {
    _Atomic uint64_t inode; /* the next four hold while the descriptor has it */
    _Atomic uint64_t out, in, also_in;
    atomic_bool is_datagram;
    atomic_bool is_accepted;
    _Atomic shim_thread_id closer; /* of the last accepted connection with this number */
} remembered[REMEMBERED_DESCRIPTORS];

/* The keys of files that this process has mapped, by a hash. */
static _Atomic uint64_t mapped_files[MAPPED_FILES];

/* NULL where nothing may be stored. */
static struct remembered *entry_to_change(int descriptor) {
    return is_remembered(descriptor) && !shim_in_child_of_vfork() ? &remembered[descriptor] : NULL;
}

static void remember(int descriptor, uint64_t inode, struct channel channel) {
    struct remembered *entry = entry_to_change(descriptor);
    if (entry == NULL || channel.may_change)
        return;
    entry->out = channel.out;
    entry->in = channel.in;
    entry->also_in = channel.also_in;
    entry->is_datagram = channel.is_datagram;
    entry->inode = inode;
}

static bool is_known(int descriptor, uint64_t inode) {
    return is_remembered(descriptor) && inode != 0 && remembered[descriptor].inode == inode;
}

static struct channel recall(int descriptor) {
    const struct remembered *entry = &remembered[descriptor];
    return (struct channel){entry->out, entry->in, entry->also_in, entry->is_datagram, false};
}

/* 0 for a descriptor that is not open. */
static uint64_t inode_of(int descriptor, struct stat *status) {
    *status = (struct stat){0};
    if (!shim_recording() || KERNEL(fstat, descriptor, status) != 0)
        return 0;
    return edge_key(status->st_dev, status->st_ino);
}

static struct channel one_way(uint64_t key) {
    return (struct channel){.out = key, .in = key};
}

static struct channel two_way(uint64_t name, enum direction out, enum direction in) {
    return (struct channel){.out = edge_key(name, out), .in = edge_key(name, in)};
}

/* A file system soon gives a removed file's inode number to another. */
static struct channel file_channel(int descriptor, uint64_t inode) {
    struct statx status = {0};
    KERNEL(statx, descriptor, "", AT_EMPTY_PATH, STATX_BTIME, &status);
    return one_way(
        edge_key(inode, pair_key((uint32_t)status.stx_btime.tv_sec, status.stx_btime.tv_nsec)));
}

/* All masters of pseudo-terminals have one inode. What is written to one may be echoed. Consoles
 * lead to a person, and /dev/null and its like to nobody. */
static struct channel device_channel(int descriptor, dev_t device) {
    unsigned number = 0;
    if (device == makedev(TTYAUX_MAJOR, PTY_MULTIPLEXER_MINOR) &&
        KERNEL(ioctl, descriptor, TIOCGPTN, &number) == 0) {
        struct channel master = two_way(makedev(UNIX98_PTY_SLAVE_MAJOR, number), INWARDS, OUTWARDS);
        master.also_in = master.out;
        master.may_change = true;
        return master;
    }
    switch (major(device)) {
    case UNIX98_PTY_SLAVE_MAJOR:
        return two_way(device, OUTWARDS, INWARDS);
    case MEM_MAJOR:
    case TTY_MAJOR:
    case TTYAUX_MAJOR:
        return (struct channel){0};
    default:
        return one_way(edge_key(device, 0));
    }
}

static struct channel socket_channel(int descriptor, uint64_t inode) {
    int type = SOCK_STREAM;
    KERNEL(getsockopt, descriptor, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type});
    uint64_t own = socket_own_name(descriptor), peer = socket_peer_name(descriptor);
    if (own == UNNAMED && peer == UNNAMED) /* one of a pair, from another program */
        return two_way(inode, OUTWARDS, INWARDS);
    if (type != SOCK_STREAM && type != SOCK_SEQPACKET)
        return (struct channel){.out = peer != NO_PEER ? edge_key(peer, TO_ADDRESS) : 0,
                                .in = edge_key(own, TO_ADDRESS),
                                .is_datagram = true,
                                .may_change = own == UNNAMED};
    if (peer == NO_PEER)
        return (struct channel){.in = edge_key(own, TO_LISTENER), .may_change = true};
    return (struct channel){.out = edge_key(own, peer), .in = edge_key(peer, own)};
}

static struct channel channel_with(int descriptor, uint64_t inode, const struct stat *status) {
    if (inode == 0)
        return (struct channel){0};
    if (is_known(descriptor, inode))
        return recall(descriptor);
    struct channel channel = S_ISSOCK(status->st_mode) ? socket_channel(descriptor, inode)
                             : S_ISCHR(status->st_mode)
                                 ? device_channel(descriptor, status->st_rdev)
                             : S_ISREG(status->st_mode) ? file_channel(descriptor, inode)
                                                        : one_way(inode);
    remember(descriptor, inode, channel);
    return channel;
}

static struct channel channel_of(int descriptor) {
    struct stat status;
    uint64_t inode = inode_of(descriptor, &status);
    return channel_with(descriptor, inode, &status);
}

/* The runs of one schedule print to different places, so printing must be no step of theirs. */
static bool is_scheduled_output(enum trace_kind kind, uint64_t key) {
    return scheduler.takes_turns && kind == TRACE_SIGNAL &&
           (key == channel_of(STDOUT_FILENO).out || key == channel_of(STDERR_FILENO).out);
}

static void log_on_key(enum trace_kind kind, uint64_t key, uintptr_t caller) {
    if (key == 0)
        return;
    edge_event(kind, key, is_scheduled_output(kind, key) ? 0 : caller);
    if (mapped_files[key % MAPPED_FILES] == key)
        NOTE_LIMIT("a file is read or written that is also mapped; races between those calls and "
                   "accesses to the mapping are not reported");
}

static void receive(struct channel channel, uintptr_t caller) {
    log_on_key(TRACE_WAIT, channel.in, caller);
    log_on_key(TRACE_WAIT, channel.also_in, caller);
}

void channel_send(int descriptor, uintptr_t caller) {
    channel_send_to(descriptor, NULL, 0, caller);
}

void channel_send_to(int descriptor, const struct sockaddr *address, socklen_t size,
                     uintptr_t caller) {
    struct channel channel = channel_of(descriptor);
    if (channel.is_datagram && address != NULL && size > 0)
        channel.out = edge_key(socket_name(address, size), TO_ADDRESS);
    log_on_key(TRACE_SIGNAL, channel.out, caller);
}

void channel_receive(int descriptor, uintptr_t caller) {
    receive(channel_of(descriptor), caller);
}

void channel_receive_again(int descriptor, uintptr_t caller) {
    bool was_used = is_remembered(descriptor) && remembered[descriptor].inode != 0;
    receive(was_used ? recall(descriptor) : channel_of(descriptor), caller);
}

uint64_t channel_key(int descriptor) {
    return channel_of(descriptor).in;
}

void channel_note_mapping(int descriptor) {
    uint64_t key = channel_key(descriptor);
    mapped_files[key % MAPPED_FILES] = key;
}

static bool has_ends(const struct stat *status) {
    return S_ISFIFO(status->st_mode) || S_ISSOCK(status->st_mode);
}

bool channel_has_ends(int descriptor) {
    struct stat status;
    return inode_of(descriptor, &status) != 0 && has_ends(&status);
}

void channel_shut_down(int descriptor, int how, uintptr_t caller) {
    struct channel channel = channel_of(descriptor);
    log_on_key(TRACE_SIGNAL, how != SHUT_RD ? channel.out : 0, caller);
    log_on_key(TRACE_SIGNAL, how != SHUT_WR ? channel.in : 0, caller);
}

void channel_close(int descriptor, uintptr_t caller) {
    struct stat status;
    uint64_t inode = inode_of(descriptor, &status);
    if (has_ends(&status) || S_ISCHR(status.st_mode)) {
        struct channel channel = channel_with(descriptor, inode, &status);
        log_on_key(TRACE_SIGNAL, channel.is_datagram ? 0 : channel.out, caller);
    }
    struct remembered *entry = inode != 0 ? entry_to_change(descriptor) : NULL;
    if (entry == NULL)
        return;
    entry->inode = 0;
    if (atomic_exchange(&entry->is_accepted, false)) {
        entry->closer = shim_current_thread();
        edge_signal((uintptr_t)entry, caller);
    }
}

void channel_create(int descriptor) {
    static _Atomic uint32_t created;
    struct stat status;
    uint64_t inode = inode_of(descriptor, &status);
    if (inode != 0)
        remember(descriptor, inode, one_way(edge_key(pair_key((uint32_t)getpid(), ++created), 0)));
}

/* An end that another program inherits knows only its own inode, so the keys are made from that. */
void channel_create_pair(const int ends[2]) {
    struct stat status;
    uint64_t inodes[2] = {inode_of(ends[0], &status), inode_of(ends[1], &status)};
    for (int own = 0; own < 2 && inodes[own] != 0; own++)
        remember(ends[own], inodes[own],
                 (struct channel){.out = edge_key(inodes[!own], INWARDS),
                                  .in = edge_key(inodes[own], INWARDS),
                                  .also_in = edge_key(inodes[!own], OUTWARDS)});
}

void channel_duplicate(int descriptor, int copy) {
    struct stat status;
    uint64_t inode = copy != descriptor ? inode_of(copy, &status) : 0;
    if (is_known(descriptor, inode))
        remember(copy, inode, recall(descriptor));
}

void channel_rename(int descriptor) {
    struct remembered *entry = entry_to_change(descriptor);
    if (entry != NULL)
        entry->inode = 0;
}

void channel_connect(const struct sockaddr *address, socklen_t size, uintptr_t caller) {
    if (address != NULL && shim_recording())
        edge_signal(edge_key(socket_name(address, size), TO_LISTENER), caller);
}

/* Servers such as memcached keep their connections in a table by descriptor, without a lock: the
 * kernel gives a number out again only after its close. */
static void take_over_number(struct remembered *entry, uintptr_t caller) {
    entry->is_accepted = true;
    if (entry->closer == 0)
        return;
    edge_wait((uintptr_t)entry, caller);
    if (entry->closer != shim_current_thread())
        NOTE_LIMIT("an accepted connection counts as coming after the close of the one that had "
                   "its descriptor, so a race between the two is not reported");
}

void channel_accept(int connection, uintptr_t caller) {
    static _Atomic uint32_t unnamed_clients;
    if (connection < 0 || !shim_recording())
        return;
    struct remembered *entry = entry_to_change(connection);
    if (entry != NULL)
        take_over_number(entry, caller);
    uint64_t own = socket_own_name(connection);
    edge_wait(edge_key(own, TO_LISTENER), caller);
    /* Now, since a connection that is reset no longer tells its peer. */
    if (channel_key(connection) == edge_key(UNNAMED, own) && ++unnamed_clients > 1)
        NOTE_LIMIT("the connections to a Unix socket count as one, so a race between threads "
                   "that use different ones may not be reported");
}
