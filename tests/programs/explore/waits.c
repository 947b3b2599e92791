/* Correct uses of each kind of call that waits. The argument names one. */
#define _GNU_SOURCE
#undef NDEBUG
#include <assert.h>
#include <errno.h>
#include <linux/futex.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <spawn.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <threads.h>
#include <unistd.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;
static pthread_barrier_t barrier;
static sem_t semaphore;
static atomic_int word, arrivals;
static int shared, ends[2];

static pthread_t spawn(void *(*body)(void *)) {
    pthread_t thread;
    assert(pthread_create(&thread, NULL, body, NULL) == 0);
    return thread;
}

static void run_twice(void *(*body)(void *)) {
    pthread_t thread = spawn(body);
    body(NULL);
    pthread_join(thread, NULL);
}

static void *take_turns(void *unused) {
    int own = arrivals++;
    pthread_mutex_lock(&mutex);
    for (int round = 0; round < 3; round++) {
        while (shared % 2 != own)
            pthread_cond_wait(&changed, &mutex);
        shared++;
        pthread_cond_signal(&changed);
    }
    pthread_mutex_unlock(&mutex);
    return unused;
}

static void initialise(void) {
    thrd_sleep(&(struct timespec){.tv_nsec = 1000}, NULL);
    pthread_barrier_init(&barrier, NULL, 2);
}

static void *meet(void *unused) {
    pthread_once(&once, initialise);
    pthread_rwlock_wrlock(&rwlock);
    shared++;
    pthread_rwlock_unlock(&rwlock);
    pthread_barrier_wait(&barrier);
    pthread_rwlock_rdlock(&rwlock);
    assert(shared == 2);
    pthread_rwlock_unlock(&rwlock);
    return unused;
}

static void *lock_by_futex(void *unused) {
    while (atomic_exchange(&word, 1) != 0)
        syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 1, NULL);
    shared++;
    word = 0;
    syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
    return unused;
}

static void *spin_for_sleeper(void *unused) {
    if (arrivals++ == 0) {
        usleep(300000);
        word = 1;
    }
    while (word == 0)
        continue;
    return unused;
}

static void *talk(void *unused) {
    int end = ends[arrivals++];
    char byte = 'x';
    assert(write(end, &byte, 1) == 1 && poll(&(struct pollfd){end, POLLIN, 0}, 1, 60000) == 1);
    assert(read(end, &byte, 1) == 1 && write(end, &byte, 1) == 1 && recv(end, &byte, 1, 0) == 1);
    return unused;
}

static void *sleep_long(void *unused) {
    struct timespec start, end;
    clock_gettime(CLOCK_REALTIME, &start);
    sleep(1000);
    end = (struct timespec){start.tv_sec + 2000, start.tv_nsec};
    assert(sem_timedwait(&semaphore, &end) == -1 && errno == ETIMEDOUT);
    assert(time(NULL) - start.tv_sec >= 2000 && time(NULL) - start.tv_sec < 2003);
    return unused;
}

static void *wait_for_ever(void *unused) {
    while (sem_wait(&semaphore) != 0)
        continue;
    return unused;
}

static void post(int number) {
    (void)number;
    sem_post(&semaphore);
}

static void signal_and_cancel(void) {
    signal(SIGUSR1, post);
    pthread_t thread = spawn(wait_for_ever);
    pthread_kill(thread, SIGUSR1);
    pthread_join(thread, NULL);
    thread = spawn(wait_for_ever);
    void *result;
    pthread_cancel(thread);
    assert(pthread_join(thread, &result) == 0 && result == PTHREAD_CANCELED);
    pthread_detach(spawn(wait_for_ever));
}

static void have_children(char *program) {
    int status;
    pid_t child = fork();
    if (child == 0) {
        run_twice(take_turns);
        execl(program, program, "time", NULL);
    }
    assert(waitpid(child, &status, 0) == child && status == 0);
    assert(posix_spawn(&child, program, NULL, NULL, (char *[]){program, "time", NULL}, environ) ==
           0);
    assert(waitpid(child, &status, 0) == child && status == 0);
}

static void leave_child_behind(void) {
    if (fork() == 0)
        wait_for_ever(NULL);
}

static void *share_stream(void *unused) {
    flockfile(stdout);
    usleep(1000);
    funlockfile(stdout);
    return unused;
}

static void await_timer(void) {
    int timer = timerfd_create(CLOCK_MONOTONIC, 0);
    timerfd_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 2000000}, NULL);
    assert(poll(&(struct pollfd){timer, POLLIN, 0}, 1, 60000) == 1);
}

static void post_on_timer(union sigval unused) {
    (void)unused;
    sem_post(&semaphore);
}

/* The sleep would outlast the test's patience if time stayed real after the timer. */
static void await_timer_thread(void) {
    timer_t timer;
    struct sigevent event = {.sigev_notify = SIGEV_THREAD, .sigev_notify_function = post_on_timer};
    assert(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_nsec = 2000000}, NULL);
    assert(sem_timedwait(&semaphore, &(struct timespec){.tv_sec = time(NULL) + 60}) == 0);
    sleep(3600);
}

int main(int count, char **arguments) {
    static const struct {
        const char *name;
        void *(*body)(void *);
    } pairs[] = {{"condition", take_turns},  {"barrier", meet}, {"futex", lock_by_futex},
                 {"spin", spin_for_sleeper}, {"socket", talk},  {"time", sleep_long},
                 {"libc-lock", share_stream}};
    const char *name = arguments[count - 1];
    sem_init(&semaphore, 0, 0);
    socketpair(AF_UNIX, SOCK_STREAM, 0, ends);
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
        if (strcmp(name, pairs[i].name) == 0)
            run_twice(pairs[i].body);
    if (strcmp(name, "signal") == 0)
        signal_and_cancel();
    if (strcmp(name, "children") == 0)
        have_children(arguments[0]);
    if (strcmp(name, "orphan") == 0)
        leave_child_behind();
    if (strcmp(name, "timer") == 0)
        await_timer();
    if (strcmp(name, "timer-thread") == 0)
        await_timer_thread();
    return 0;
}
