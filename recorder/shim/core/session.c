#include "recorder/shim/core/session.h"

#include "recorder/shim/core/segments.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

/* With more ended threads unread than this, a new one waits instead of taking yet another ring. */
enum { UNREAD_ENDS_LIMIT = 32 };

_Atomic enum session_state session_state;
struct control_block *control;
bool session_is_private;
struct process process;
__thread struct thread *current_thread;

static char setting[sizeof SESSION_VARIABLE + 48];
static int bank_segments[BANK_COUNT];
static struct ring *banks[BANK_COUNT];
static struct stat first_stderr;

static void *attach_undumped(int segment, size_t size) {
    void *memory = attach_segment(segment, size);
    if (memory != NULL)
        KERNEL(madvise, memory, size, MADV_DONTDUMP);
    return memory;
}

static struct ring *map_bank(unsigned bank) {
    struct ring *rings = __atomic_load_n(&banks[bank], __ATOMIC_ACQUIRE);
    if (rings != NULL)
        return rings;
    struct ring *mine = attach_undumped(bank_segments[bank], bank_rings(bank) * sizeof *mine);
    if (mine == NULL || __atomic_compare_exchange_n(&banks[bank], &rings, mine, false,
                                                    __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        return mine;
    KERNEL(shmdt, mine);
    return rings;
}

/* Not getenv(), which a shell replaces with its own. */
static const char *find_setting(void) {
    for (char **entry = environ; *entry != NULL; entry++)
        if (strncmp(*entry, SESSION_VARIABLE "=", sizeof SESSION_VARIABLE) == 0)
            return strlen(*entry) < sizeof setting ? *entry : NULL;
    return NULL;
}

static void *map_private(size_t size) {
    long address = KERNEL(mmap, NULL, size, PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return address >= 0 ? (void *)address : NULL;
}

/* All threads write their few records to one ring, which nobody reads. */
static bool open_private_session(const char *scheduled_run) {
    control = map_private(sizeof *control);
    banks[0] = map_private(sizeof(struct ring));
    session_is_private = control != NULL && banks[0] != NULL;
    if (session_is_private)
        control->scheduled_run = (int)strtol(scheduled_run, NULL, 10);
    return session_is_private && KERNEL(madvise, &process, sizeof process, MADV_WIPEONFORK) == 0;
}

static bool connect_to_collector(void) {
    const char *found = find_setting();
    if (found == NULL)
        return false;
    memcpy(setting, found, strlen(found) + 1);
    char *rest = setting + sizeof SESSION_VARIABLE;
    if (strncmp(rest, PRIVATE_SESSION, strlen(PRIVATE_SESSION)) == 0)
        return open_private_session(rest + strlen(PRIVATE_SESSION));
    int segment = (int)strtol(rest, &rest, 10);
    if (*rest != ':' || (control = attach_undumped(segment, sizeof *control)) == NULL)
        return false;
    if (control->magic != CONTROL_MAGIC || control->token != strtoull(rest + 1, NULL, 10) ||
        __atomic_load_n(&control->stopped, __ATOMIC_RELAXED) == CONTROL_STOPPED ||
        life_is_over(&control->life)) {
        KERNEL(shmdt, control);
        return false;
    }
    memcpy(bank_segments, control->banks, sizeof bank_segments);
    KERNEL(fstat, STDERR_FILENO, &first_stderr);
    if (KERNEL(madvise, &process, sizeof process, MADV_WIPEONFORK) == 0)
        return true;
    session_count_loss();
    return false;
}

bool session_open(void) {
    /* The loader allocates before there is an environment, and before there is a second thread. */
    if (session_state == SESSION_UNOPENED && environ != NULL)
        session_state = connect_to_collector() ? SESSION_ON : SESSION_OFF;
    return session_state == SESSION_ON && session_is_alive();
}

/* The program may have put a file of its own in the place of standard error. */
static void report_dead_collector(void) {
    static const char message[] = "snarl: the recorder is gone; the program goes on unrecorded\n";
    struct stat now = {0};
    if (KERNEL(fstat, STDERR_FILENO, &now) < 0 || now.st_dev != first_stderr.st_dev ||
        now.st_ino != first_stderr.st_ino)
        return;
    /* Writing to a pipe that nobody reads would end the program. */
    struct pollfd stream = {.fd = STDERR_FILENO, .events = POLLOUT};
    if (KERNEL(ppoll, &stream, 1, &(struct timespec){0}) == 1 && stream.revents == POLLOUT)
        KERNEL(write, STDERR_FILENO, message, sizeof message - 1);
}

bool session_is_alive(void) {
    bool stopped = __atomic_load_n(&control->stopped, __ATOMIC_RELAXED) == CONTROL_STOPPED;
    if (!stopped && !life_is_over(&control->life))
        return true;
    session_state = SESSION_OFF;
    if (__atomic_exchange_n(&control->stopped, CONTROL_STOPPED, __ATOMIC_RELAXED) !=
        CONTROL_STOPPED)
        report_dead_collector();
    return false;
}

void session_wake_collector(void) {
    if (__atomic_exchange_n(&control->asleep, 0, __ATOMIC_SEQ_CST) != 0)
        futex_wake(&control->asleep);
}

void session_count_loss(void) {
    __atomic_fetch_add(&control->lost, 1, __ATOMIC_RELAXED);
}

shim_thread_id session_new_thread_id(void) {
    return __atomic_add_fetch(&control->last_thread, 1, __ATOMIC_RELAXED);
}

/* Gives up after a second: the counts are only a hint, and may have been overwritten. */
static void wait_for_ended_threads(void) {
    for (int tries = 0; tries < 1000 && session_is_alive(); tries++) {
        uint32_t read = __atomic_load_n(&control->ends_read, __ATOMIC_RELAXED);
        uint32_t logged = __atomic_load_n(&control->ends_logged, __ATOMIC_RELAXED);
        if ((int32_t)(logged - read) <= UNREAD_ENDS_LIMIT)
            return;
        session_wake_collector();
        futex_wait(&control->ends_read, read, 1000);
    }
}

static void begin_life(pthread_mutex_t *life) {
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setpshared(&robust, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    REAL(pthread_mutex_init)(life, &robust);
    REAL(pthread_mutex_trylock)(life);
}

static void raise_rings_used(uint32_t count) {
    uint32_t used = __atomic_load_n(&control->rings_used, __ATOMIC_RELAXED);
    while (used < count && !__atomic_compare_exchange_n(&control->rings_used, &used, count, true,
                                                        __ATOMIC_SEQ_CST, __ATOMIC_RELAXED))
        continue;
}

struct ring *session_claim_ring(size_t *index) {
    if (session_is_private) {
        *index = __atomic_fetch_add(&control->rings_used, 1, __ATOMIC_RELAXED) % RING_LIMIT;
        return banks[0];
    }
    wait_for_ended_threads();
    for (size_t i = 0; i < RING_LIMIT; i++) {
        if (__atomic_load_n(&control->claimed[i], __ATOMIC_RELAXED) != 0)
            continue;
        size_t within = i;
        struct ring *rings = map_bank(bank_of_ring(&within));
        if (rings == NULL)
            break;
        if (__atomic_exchange_n(&control->claimed[i], 1, __ATOMIC_SEQ_CST) != 0)
            continue;
        raise_rings_used((uint32_t)i + 1);
        begin_life(&rings[within].life);
        *index = i;
        return &rings[within];
    }
    return NULL;
}

const char *session_setting(void) {
    return setting;
}
