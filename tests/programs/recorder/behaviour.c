/* Correct programs that are hard on a recorder. Each checks its own result.
 * Usage: behaviour SCENE [COUNT] */
#define _GNU_SOURCE 1
#include "recorder/protocol/shared_memory.h"
#include "scenes.h"

#include <errno.h>
#include <setjmp.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/time.h>
#include <sys/wait.h>

MUTEX(guard);
static long counter;

static void *count_up(void *unused) {
    for (long i = 0; i < scene_count; i++) {
        lock(guard);
        counter++;
        unlock(guard);
    }
    return unused;
}

static void contend(void) {
    pthread_t threads[] = {spawn(count_up), spawn(count_up), spawn(count_up)};
    for (int i = 0; i < 3; i++)
        join(threads[i]);
    require(counter == 3 * scene_count);
    puts("done");
}

/* Waits for a line of input, so that a test can act in between. */
static void contend_on_cue(void) {
    count_up(NULL);
    counter = 0;
    puts("ready");
    fflush(stdout);
    getchar();
    contend();
}

static void contend_and_die(void) {
    close_range(0, ~0U, 0);
    clearenv();
    count_up(NULL);
    raise(SIGKILL);
}

static void *touch(void *unused) {
    counter++;
    return unused;
}

static void short_threads(void) {
    for (long i = 0; i < scene_count; i++)
        join(spawn(touch));
    require(counter == scene_count);
}

static pthread_barrier_t all_alive;

static void *meet(void *unused) {
    pthread_barrier_wait(&all_alive);
    lock(guard);
    counter++;
    unlock(guard);
    return unused;
}

static void live_threads(void) {
    pthread_t *threads = calloc((size_t)scene_count, sizeof *threads);
    pthread_attr_t tiny;
    pthread_attr_init(&tiny);
    pthread_attr_setstacksize(&tiny, (size_t)sysconf(_SC_THREAD_STACK_MIN));
    pthread_barrier_init(&all_alive, NULL, (unsigned)scene_count);
    for (long i = 0; i < scene_count; i++)
        require(pthread_create(&threads[i], &tiny, meet, NULL) == 0);
    for (long i = 0; i < scene_count; i++)
        join(threads[i]);
    free(threads);
    require(counter == scene_count);
}

static void many_locks(void) {
    pthread_mutex_t *locks = calloc((size_t)scene_count, sizeof *locks);
    for (long i = 0; i < scene_count; i++)
        lock(locks[i]);
    for (long i = 0; i < scene_count; i++)
        unlock(locks[i]);
    free(locks);
}

static atomic_long ticks, steps;
static sem_t ticked;

static void on_tick(int number) {
    (void)number;
    atomic_fetch_add(&steps, 1);
    atomic_fetch_add(&ticks, 1);
    sem_post(&ticked);
}

static void start_ticking(void (*handler)(int), long microseconds) {
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = handler}, NULL);
    setitimer(ITIMER_REAL, &(struct itimerval){{0, microseconds}, {0, microseconds}}, NULL);
}

/* The loop is inside the shim nearly all the time, and the handler uses the same atomic. */
static void signals(void) {
    sem_init(&ticked, 0, 0);
    start_ticking(on_tick, 100);
    while (atomic_load(&ticks) < scene_count) {
        lock(guard);
        counter++;
        atomic_fetch_add(&steps, 1);
        unlock(guard);
    }
    start_ticking(SIG_IGN, 0);
    require(atomic_load(&steps) == counter + atomic_load(&ticks));
    printf("%ld\n", atomic_load(&ticks));
}

static sigjmp_buf restart;
static volatile long cells[4096];

static void jump_back(int number) {
    siglongjmp(restart, number);
}

static void jumps(void) {
    static volatile long jumped;
    if (sigsetjmp(restart, 1) == 0)
        start_ticking(jump_back, 100);
    for (unsigned i = (unsigned)jumped++; jumped < scene_count; i += 61)
        cells[i % 4096]++;
    start_ticking(SIG_IGN, 0);
    join(spawn(touch));
}

__attribute__((noinline)) static long descend(long depth) {
    cells[depth % 4096] = depth;
    return depth == 0 ? 0 : descend(depth - 1) + cells[0] + 1;
}

__attribute__((noinline)) static long branch(long depth) {
    cells[depth]++;
    return depth == 0 ? 1 : branch(depth - 1) + branch(depth - 1) + cells[63];
}

static void recursion(void) {
    require(descend(scene_count) == scene_count);
    cells[63] = 0;
    require(branch(16) == 1 << 16);
}

__attribute__((noinline)) static void leaf(void) {
    cells[0] = 1;
}

#define CALL_EIGHT_TIMES(name, callee)                                                             \
    __attribute__((noinline)) static void name(void) {                                             \
        callee(), callee(), callee(), callee(), callee(), callee(), callee(), callee();            \
    }

CALL_EIGHT_TIMES(twig, leaf)
CALL_EIGHT_TIMES(bough, twig)
CALL_EIGHT_TIMES(limb, bough)
CALL_EIGHT_TIMES(trunk, limb)
CALL_EIGHT_TIMES(tree, trunk)

/* More sites than a ring has numbers for. */
static void many_stacks(void) {
    for (long i = 0; i < scene_count; i++)
        tree();
}

/* Most jumps come while a site is being defined. */
static void jumps_among_stacks(void) {
    static volatile long jumped;
    if (sigsetjmp(restart, 1) == 0)
        start_ticking(jump_back, 5000);
    for (jumped++; jumped < scene_count;)
        tree();
    start_ticking(SIG_IGN, 0);
}

static void file_locks(void) {
    int file = fileno(tmpfile());
    for (long i = 0; i < scene_count; i++)
        require(lockf(file, F_LOCK, 0) == 0 && lockf(file, F_ULOCK, 0) == 0);
}

static void await_child(pid_t child, int expected) {
    int status;
    require(waitpid(child, &status, 0) == child && WEXITSTATUS(status) == expected);
}

static void take_guard(void) {
    lock(guard);
}

static void give_guard(void) {
    unlock(guard);
}

static void forks(void) {
    pthread_atfork(take_guard, give_guard, give_guard);
    for (long i = 0; i < scene_count; i++) {
        pid_t child = i % 2 == 0 ? fork() : _Fork();
        if (child == 0) {
            join(spawn(touch));
            _exit((int)counter + 6);
        }
        await_child(child, 7);
    }
}

static void results(void) {
    pthread_mutex_t checking = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    pthread_rwlock_t shared = PTHREAD_RWLOCK_INITIALIZER;
    pthread_cond_t condition = PTHREAD_COND_INITIALIZER;
    const struct timespec past = {0, 0}, invalid = {0, -1};
    sem_t semaphore;
    sem_init(&semaphore, 0, 1);
    errno = EDOM;
    require(lock(checking) == 0 && pthread_mutex_trylock(&checking) == EBUSY);
    require(pthread_cond_timedwait(&condition, &checking, &past) == ETIMEDOUT);
    require(pthread_cond_timedwait(&condition, &checking, &invalid) == EINVAL);
    require(unlock(checking) == 0);
    require(pthread_mutex_clocklock(&checking, CLOCK_THREAD_CPUTIME_ID, &past) == EINVAL);
    require(pthread_rwlock_timedrdlock(&shared, &invalid) == EINVAL);
    require(rdlock(shared) == 0 && pthread_rwlock_trywrlock(&shared) == EBUSY);
    require(rwunlock(shared) == 0);
    join(spawn(touch));
    require(errno == EDOM);
    require(sem_timedwait(&semaphore, &invalid) == -1 && errno == EINVAL);
    require(sem_wait(&semaphore) == 0);
    require(sem_timedwait(&semaphore, &past) == -1 && errno == ETIMEDOUT);
}

static void *take_and_end(void *mutex) {
    pthread_mutex_lock(mutex);
    return NULL;
}

static void unrecoverable(void) {
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_t mutex;
    pthread_mutex_init(&mutex, &robust);
    pthread_t owner;
    require(pthread_create(&owner, NULL, take_and_end, &mutex) == 0);
    join(owner);
    require(lock(mutex) == EOWNERDEAD && unlock(mutex) == 0);
    require(lock(mutex) == ENOTRECOVERABLE && lock(mutex) == ENOTRECOVERABLE);
}

#define CHECK_ATOMICS(type)                                                                        \
    do {                                                                                           \
        static type word;                                                                          \
        type top = (type)((type)1 << (8 * sizeof word - 1)), expected = 0;                         \
        __atomic_store_n(&word, top, __ATOMIC_RELEASE);                                            \
        require(__atomic_fetch_add(&word, 14, __ATOMIC_RELAXED) == top);                           \
        require(__atomic_fetch_sub(&word, 2, __ATOMIC_ACQ_REL) == (type)(top + 14));               \
        require(__atomic_fetch_and(&word, 6, __ATOMIC_SEQ_CST) == (type)(top + 12));               \
        require(__atomic_fetch_or(&word, 5, __ATOMIC_SEQ_CST) == 4);                               \
        require(__atomic_fetch_xor(&word, 3, __ATOMIC_SEQ_CST) == 5);                              \
        require(__atomic_fetch_nand(&word, 3, __ATOMIC_SEQ_CST) == 6);                             \
        require(__atomic_exchange_n(&word, 9, __ATOMIC_ACQUIRE) == (type) ~(type)2);               \
        require(!__atomic_compare_exchange_n(&word, &expected, 1, 0, 5, 2) && expected == 9);      \
        require(__atomic_compare_exchange_n(&word, &expected, top, 0, 5, 2));                      \
        require(__atomic_load_n(&word, __ATOMIC_CONSUME) == top);                                  \
    } while (0)

static void atomics(void) {
    CHECK_ATOMICS(unsigned char);
    CHECK_ATOMICS(unsigned short);
    CHECK_ATOMICS(unsigned);
    CHECK_ATOMICS(unsigned long);
#ifdef __SANITIZE_THREAD__
    CHECK_ATOMICS(unsigned __int128);
#endif
}

static void spin(void) {
    for (long i = 0; i < scene_count; i++)
        require(atomic_load_explicit(&ticks, memory_order_acquire) == 0);
}

/* Overwrites part of each System V segment, which is what the recorder's buffers are. */
static void overwrite_segments(size_t offset, size_t size) {
    FILE *maps = fopen("/proc/self/maps", "r");
    require(maps != NULL);
    for (char line[512]; fgets(line, sizeof line, maps) != NULL;)
        if (strstr(line, "/SYSV") != NULL)
            memset((char *)strtoul(line, NULL, 16) + offset, 0x5a, size);
    fclose(maps);
}

static void scribble(void) {
    count_up(NULL);
    overwrite_segments(0, 65536);
    counter = 0;
    contend();
}

/* These are the list pointers in the collector's robust mutex. */
static void scribble_on_links(void) {
    count_up(NULL);
    overwrite_segments(offsetof(struct control_block, life.__data.__list),
                       sizeof(__pthread_list_t));
}

SCENES(SCENE(contend), SCENE(contend_on_cue), SCENE(contend_and_die), SCENE(short_threads),
       SCENE(live_threads), SCENE(many_locks), SCENE(signals), SCENE(jumps), SCENE(recursion),
       SCENE(forks), SCENE(results), SCENE(atomics), SCENE(spin), SCENE(scribble),
       SCENE(scribble_on_links), SCENE(unrecoverable), SCENE(many_stacks),
       SCENE(jumps_among_stacks), SCENE(file_locks))
