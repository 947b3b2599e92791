#include "recorder/collector/rings.h"

#include "support/shared_segment.h"
#include "support/text.h"

#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <unistd.h>

static void *create_segment(size_t size, int *id) {
    void *memory = shared_segment_create(size, id);
    if (memory == NULL)
        return NULL;
    madvise(memory, size, MADV_DONTDUMP);
    madvise(memory, size, MADV_DONTFORK);
    return memory;
}

static int begin_life(pthread_mutex_t *life) {
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setpshared(&robust, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    int result = pthread_mutex_init(life, &robust);
    return result != 0 ? result : pthread_mutex_lock(life);
}

/* Under a limit on address space, the larger banks are done without. */
static void create_banks(struct rings *rings) {
    int *ids = rings->control->banks;
    memset(ids, -1, sizeof rings->control->banks);
    for (unsigned bank = 0; bank < BANK_COUNT; bank++) {
        rings->banks[bank] = create_segment(bank_rings(bank) * sizeof(struct ring), &ids[bank]);
        if (rings->banks[bank] == NULL)
            break;
        rings->count += bank_rings(bank);
    }
}

bool rings_create(struct rings *rings, bool unfiltered, struct error *error) {
    *rings = (struct rings){0};
    struct control_block *control = create_segment(sizeof *control, &rings->control_id);
    rings->control = control;
    if (control != NULL)
        create_banks(rings);
    if (control == NULL || rings->count == 0)
        return error_set(error, "cannot create System V shared memory: %s", strerror(errno));
    if (getrandom(&rings->token, sizeof rings->token, 0) < 0)
        return error_set(error, "cannot get random bytes: %s", strerror(errno));
    int result = begin_life(&control->life);
    if (result != 0)
        return error_set(error, "cannot create a robust mutex: %s", strerror(result));
    control->magic = CONTROL_MAGIC;
    control->token = rings->token;
    control->unfiltered = unfiltered;
    return true;
}

/* The control block stays until the collector ends, and the kernel lets go of `life`: unlocking it
 * would follow pointers that the program can overwrite. */
void rings_destroy(struct rings *rings) {
    for (unsigned bank = 0; bank < BANK_COUNT && rings->banks[bank] != NULL; bank++)
        shmdt(rings->banks[bank]);
}

char *rings_address(const struct rings *rings) {
    return format_string("%d:%" PRIu64, rings->control_id, rings->token);
}

struct ring *rings_at(const struct rings *rings, size_t index) {
    unsigned bank = bank_of_ring(&index);
    return &rings->banks[bank][index];
}

bool rings_are_intact(const struct rings *rings) {
    const struct control_block *control = rings->control;
    return control->magic == CONTROL_MAGIC && control->token == rings->token &&
           __atomic_load_n(&control->stopped, __ATOMIC_RELAXED) == 0;
}

static void wake_all(uint32_t *word) {
    syscall(SYS_futex, word, FUTEX_WAKE, INT_MAX);
}

void ring_acknowledge(struct ring *ring, uint32_t position) {
    if (__atomic_load_n(&ring->tail, __ATOMIC_RELAXED) != position)
        __atomic_store_n(&ring->tail, position, __ATOMIC_SEQ_CST);
    if (__atomic_load_n(&ring->waiting, __ATOMIC_SEQ_CST) != 0) {
        __atomic_store_n(&ring->waiting, 0, __ATOMIC_SEQ_CST);
        wake_all(&ring->tail);
    }
}

void rings_release(struct rings *rings, size_t index) {
    struct ring *ring = rings_at(rings, index);
    ring->head = ring->tail = ring->waiting = 0;
    memset(&ring->life, 0, sizeof ring->life);
    __atomic_store_n(&rings->control->claimed[index], 0, __ATOMIC_RELEASE);
}

void rings_acknowledge_ends(struct rings *rings, uint32_t ends) {
    if (__atomic_exchange_n(&rings->control->ends_read, ends, __ATOMIC_SEQ_CST) != ends)
        wake_all(&rings->control->ends_read);
}

void rings_permit_exit(struct control_block *control, uint32_t process) {
    uint32_t *permit = &control->exit_permits[process % EXIT_PERMITS];
    __atomic_store_n(permit, process, __ATOMIC_RELEASE);
    wake_all(permit);
}

void rings_sleep(struct rings *rings, uint64_t microseconds) {
    struct timespec limit = {0, (long)microseconds * 1000};
    syscall(SYS_futex, &rings->control->asleep, FUTEX_WAIT, 1, &limit);
}

void rings_stop(struct rings *rings) {
    struct control_block *control = rings->control;
    __atomic_store_n(&control->stopped, CONTROL_STOPPED, __ATOMIC_SEQ_CST);
    size_t used = __atomic_load_n(&control->rings_used, __ATOMIC_SEQ_CST);
    for (size_t i = 0; i < rings->count && i < used; i++)
        if (__atomic_load_n(&control->claimed[i], __ATOMIC_RELAXED) == 1)
            wake_all(&rings_at(rings, i)->tail);
}
