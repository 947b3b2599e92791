/* Ways to hang, to wait for a signal, and to exit under other threads.
 * Usage: endings SCENE */
#define _GNU_SOURCE 1
#include "scenes.h"

#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>

MUTEX(held);
static sem_t semaphore;
static atomic_int word, terminations;
static int ends[2];

static void say(const char *line) {
    require(write(STDOUT_FILENO, line, strlen(line)) > 0);
}

static void sleep_on_word(void) {
    while (word == 0)
        syscall(SYS_futex, &word, FUTEX_WAIT_PRIVATE, 0, NULL); /* futex */
}

static void *hold_and_sleep(void *unused) {
    lock(held);
    reach_step(1);
    sleep_on_word(); /* holder */
    unlock(held);
    return unused;
}

static void *want_lock(void *unused) {
    await_step(1);
    lock(held); /* waiter */
    unlock(held);
    return unused;
}

static void futex_under_lock(void) {
    spawn(hold_and_sleep);
    join(spawn(want_lock)); /* joiner */
}

static void *read_pipe(void *unused) {
    char byte;
    require(read(ends[0], &byte, 1) == 1); /* reader */
    return unused;
}

static void own_pipe(void) {
    require(pipe(ends) == 0);
    spawn(read_pipe);
    poll(&(struct pollfd){.fd = ends[0], .events = POLLIN}, 1, -1); /* poller */
}

/* The rest of these wait until they are told, through standard input or by a signal. */
static void pipe_from_child(void) {
    require(pipe(ends) == 0);
    if (fork() == 0)
        _exit(getchar() == EOF || write(ends[1], "", 1) != 1);
    say("ready\n");
    join(spawn(read_pipe));
    wait(NULL);
}

static void pipe_from_outside(void) {
    ends[0] = STDIN_FILENO;
    say("ready\n");
    join(spawn(read_pipe));
}

static void *await_post(void *unused) {
    while (sem_wait(&semaphore) != 0) /* semaphore */
        continue;
    return unused;
}

static void *await_word(void *unused) {
    sleep_on_word();
    return unused;
}

static void stand(void (*handler)(int), void *(*body)(void *)) {
    require(sem_init(&semaphore, 0, 0) == 0 && pipe(ends) == 0);
    signal(SIGTERM, handler);
    say("ready\n");
    join(spawn(body));
}

static void leave(int number) {
    _exit(number != SIGTERM);
}

static void count(int number) {
    terminations += number == SIGTERM;
}

static void wake_all(int number) {
    word = number;
    syscall(SYS_futex, &word, FUTEX_WAKE_PRIVATE, 1);
    sem_post(&semaphore);
    require(write(ends[1], "", 1) == 1);
}

static void handler_exits(void) {
    stand(leave, await_post);
}

static void handler_wakes_nobody(void) {
    stand(count, await_post);
}

static void handler_posts(void) {
    stand(wake_all, await_post);
}

static void handler_wakes_futex(void) {
    stand(wake_all, await_word);
}

static void handler_writes_pipe(void) {
    stand(wake_all, read_pipe);
}

/* Says how many came before SIGUSR1. */
static void counts_terminations(void) {
    sigset_t last;
    sigemptyset(&last);
    sigaddset(&last, SIGUSR1);
    sigprocmask(SIG_BLOCK, &last, NULL);
    signal(SIGTERM, count);
    say("ready\n");
    NAP_UNTIL(terminations > 0);
    say("told\n");
    while (sigwaitinfo(&last, NULL) != SIGUSR1)
        continue;
    printf("%d\n", terminations);
}

static void say_destroyed(void) {
    say("destroyed\n");
}

static void *outlast_main(void *unused) {
    await_blocked(1);
    say("ran\n");
    return unused;
}

static void returns(void) {
    spawn(outlast_main);
    atexit(say_destroyed);
    reach_step(1);
}

static void exits(void) {
    returns();
    exit(0);
}

static void *exit_later(void *unused) {
    outlast_main(unused);
    exit(3);
}

static void exits_twice(void) {
    spawn(exit_later);
    atexit(say_destroyed);
    reach_step(1);
}

static void *run_on(void *unused) {
    reach_step(1);
    while (word == 0)
        nap();
    return unused;
}

static void leaves_a_runner(void) {
    spawn(run_on);
}

static void waits_beside_a_runner(void) {
    pthread_t other = spawn(run_on);
    await_step(1); /* or the join could sleep before it is recorded */
    if (fork() == 0) {
        await_blocked(2);
        _exit(kill(getppid(), SIGKILL));
    }
    reach_step(2);
    join(other);
}

static void leaves_a_waiter(void) {
    spawn(hold_and_sleep);
    await_blocked(1);
}

static void daemonizes(void) {
    if (fork() == 0)
        getchar();
}

SCENES(SCENE(futex_under_lock), SCENE(own_pipe), SCENE(pipe_from_child), SCENE(pipe_from_outside),
       SCENE(handler_exits), SCENE(handler_wakes_nobody), SCENE(handler_posts),
       SCENE(handler_wakes_futex), SCENE(handler_writes_pipe), SCENE(counts_terminations),
       SCENE(returns), SCENE(exits), SCENE(exits_twice), SCENE(leaves_a_runner),
       SCENE(leaves_a_waiter), SCENE(waits_beside_a_runner), SCENE(daemonizes))
