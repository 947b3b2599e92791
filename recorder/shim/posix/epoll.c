/* epoll reports not a descriptor but the data that it was registered with, so a table leads back.
 * A watch there lapses when its descriptor is closed. */
#include "recorder/shim/posix/epoll.h"

#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"

#include <signal.h>
#include <sys/epoll.h>

enum { BUCKETS = REMEMBERED_DESCRIPTORS / 4, WAYS = 16 };
enum { READABLE = EPOLLIN | EPOLLPRI | EPOLLHUP | EPOLLRDHUP | EPOLLERR };

struct watch {
    _Alignas(uint64_t) uint32_t tag; /* from the epoll instance and the data; never 0 */
    uint16_t descriptor, life;
};

static _Atomic struct watch watches[BUCKETS][WAYS];
static _Atomic uint16_t lives[REMEMBERED_DESCRIPTORS];

void epoll_forget(int descriptor) {
    if (is_remembered(descriptor) && !shim_in_child_of_vfork())
        lives[descriptor]++;
}

static bool is_current(struct watch watch) {
    return watch.tag != 0 && watch.life == lives[watch.descriptor];
}

static uint32_t tag_of(uint64_t name) {
    return (uint32_t)(name >> 32) | 1;
}

static uint64_t watch_key(uint64_t name, struct watch watch) {
    return edge_key(name, pair_key(watch.descriptor, watch.life));
}

static bool enter(_Atomic struct watch *bucket, struct watch watch) {
    for (size_t way = 0; way < WAYS; way++) {
        struct watch old = bucket[way];
        if (is_current(old) && old.tag == watch.tag && old.descriptor == watch.descriptor)
            return true;
    }
    for (size_t way = 0; way < WAYS; way++) {
        struct watch old = bucket[way];
        if (!is_current(old) && atomic_compare_exchange_strong(&bucket[way], &old, watch))
            return true;
    }
    return false;
}

static void will_watch(int epoll, int descriptor, uint64_t data, uintptr_t caller) {
    uint64_t instance = channel_key(epoll), name = hash_combine(instance, data);
    if (instance == 0 || descriptor < 0)
        return;
    struct watch watch = {tag_of(name), (uint16_t)descriptor, lives[(uint16_t)descriptor]};
    if (is_remembered(descriptor) && enter(watches[name % BUCKETS], watch)) {
        edge_signal(watch_key(name, watch), caller);
        return;
    }
    edge_signal(instance, caller);
    NOTE_LIMIT("epoll watches too many descriptors, or too many with the same data, to tell which "
               "woke a thread; one that then reads nothing may give false races");
}

static void woke_for(uint64_t name, uint32_t events, uintptr_t caller) {
    for (size_t way = 0; way < WAYS; way++) {
        struct watch watch = watches[name % BUCKETS][way];
        if (watch.tag == 0) /* ways fill from the first */
            return;
        if (watch.tag != tag_of(name) || !is_current(watch))
            continue;
        edge_wait(watch_key(name, watch), caller);
        if (events & READABLE)
            channel_receive_again(watch.descriptor, caller);
    }
}

static void woke(int epoll, const struct epoll_event *events, int count, uintptr_t caller) {
    uint64_t instance = count > 0 ? channel_key(epoll) : 0;
    if (instance == 0)
        return;
    edge_wait(instance, caller);
    for (int i = 0; i < count; i++)
        woke_for(hash_combine(instance, events[i].data.u64), events[i].events, caller);
    if (shim_instrumented(caller))
        WRITES(events, (size_t)count * sizeof *events);
}

#include "recorder/shim/posix/epoll.def"
