/* Nothing in a signal says whether it was sent to a group. So a witness, an idle process in the
 * group, is asked whether it got the signal too. Linux signals the youngest members first. */
#include "recorder/collector/relay.h"

#include "support/signals.h"
#include "support/vector.h"

#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

static const int forwarded_signals[] = {SIGHUP,  SIGINT,    SIGQUIT, SIGTERM, SIGUSR1,
                                        SIGUSR2, SIGALRM,   SIGCONT, SIGURG,  SIGWINCH,
                                        SIGPROF, SIGVTALRM, SIGIO,   SIGPWR,  SIGABRT};

/* A signal to the group comes by both ways. */
enum route { DIRECT, THROUGH_PARENT, ROUTE_COUNT };

/* For the signal handler. */
static volatile sig_atomic_t program_pid, interrupt, saw_termination, stops_waiting;
static bool ignores_hang_ups; /* as under nohup */
static uint32_t *collector_asleep;
static pid_t parent_pid, witness_pid;
static int witness_socket = -1;
static unsigned accounted[ROUTE_COUNT][NSIG]; /* how many of the witness's signals have come */

/* Answers each signal number with how often it has had that signal. */
static _Noreturn void be_witness(int socket, char **command) {
    /* Whoever signals snarl by its name must not hit the witness. */
    while (command[1] != NULL)
        command++;
    memset(program_invocation_name, 0, (size_t)(strchr(*command, '\0') - program_invocation_name));
    prctl(PR_SET_NAME, "signal-witness");
    dup2(socket, STDIN_FILENO);
    closefrom(STDOUT_FILENO);
    unsigned counts[NSIG] = {0};
    for (uint8_t number; read(STDIN_FILENO, &number, sizeof number) > 0;) {
        counts[number] += signal_take_pending(number);
        send(STDIN_FILENO, &counts[number], sizeof *counts, MSG_NOSIGNAL);
    }
    _exit(0);
}

/* A child that ends without SIGCHLD is hidden from the wait for the program's processes. */
static void start_witness(char **command) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0)
        return;
    witness_pid = (pid_t)syscall(SYS_clone, 0L, 0L, 0L, 0L, 0L);
    if (witness_pid == 0)
        be_witness(ends[1], command);
    close(ends[1]);
    witness_socket = ends[0];
    /* It may have been stopped. */
    setsockopt(witness_socket, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 2},
               sizeof(struct timeval));
}

static bool went_to_group(int number, enum route route) {
    unsigned count, *known = &accounted[route][number];
    while (recv(witness_socket, &count, sizeof count, MSG_DONTWAIT) > 0)
        continue; /* an answer that came too late */
    if (send(witness_socket, &(uint8_t){(uint8_t)number}, 1, MSG_NOSIGNAL) < 0 ||
        recv(witness_socket, &count, sizeof count, 0) <= 0 || count == *known)
        return false;
    /* Only real-time signals are queued; of the others, several may come as one. */
    *known = number >= SIGRTMIN ? *known + 1 : count;
    return true;
}

static void note_request(int number) {
    if (!signal_asks_to_end(number) || (number == SIGHUP && ignores_hang_ups))
        return;
    if (interrupt == 0)
        interrupt = number;
    saw_termination |= number == SIGTERM;
    stops_waiting |= program_pid == 0;
}

static void pass_on(int number, enum route route, bool is_from_inside) {
    if (route == DIRECT && !is_from_inside) {
        note_request(number);
        signal_absorb_repeat(number);
    }
    bool is_for_group = went_to_group(number, route);
    if (route == THROUGH_PARENT && !is_for_group)
        note_request(number);
    bool has_left_group = program_pid != 0 && getpgid(program_pid) != getpgrp();
    bool is_missing = !is_for_group || (has_left_group && route == DIRECT);
    if (program_pid != 0 && is_missing && !is_from_inside)
        kill(program_pid, number);
}

static void on_signal(int number, siginfo_t *info, void *context) {
    (void)context;
    int saved_errno = errno;
    /* What the program sends to its group or parent must not come back, and the collector's own
     * abort() is no reason to end the program. */
    bool is_from_inside =
        info->si_pid != 0 && (info->si_pid == program_pid || info->si_pid == getpid());
    if (info->si_code != SI_QUEUE) {
        pass_on(number, DIRECT, is_from_inside);
    } else if (number == RELAYING_SIGNAL && parent_pid != 0 && info->si_pid == parent_pid) {
        pass_on((int)((unsigned)info->si_value.sival_int % NSIG), THROUGH_PARENT, false);
    } else if (!is_from_inside) {
        note_request(number);
        if (program_pid != 0)
            sigqueue(program_pid, number, info->si_value);
    }
    __atomic_store_n(collector_asleep, 0, __ATOMIC_SEQ_CST);
    errno = saved_errno;
}

void relay_begin(pid_t program, const struct options *options, uint32_t *asleep) {
    program_pid = program;
    parent_pid = options->parent;
    collector_asleep = asleep;
    start_witness(options->command);
    struct sigaction on_hang_up;
    sigaction(SIGHUP, NULL, &on_hang_up);
    ignores_hang_ups = on_hang_up.sa_handler == SIG_IGN;
    struct sigaction forward = {.sa_sigaction = on_signal, .sa_flags = SA_SIGINFO | SA_RESTART};
    sigfillset(&forward.sa_mask);
    for (size_t i = 0; i < COUNT_OF(forwarded_signals); i++)
        sigaction(forwarded_signals[i], &forward, NULL);
    for (int number = SIGRTMIN; number <= SIGRTMAX; number++)
        sigaction(number, &forward, NULL);
}

void relay_end(void) {
    if (witness_pid > 0 && kill(witness_pid, SIGKILL) == 0)
        waitpid(witness_pid, NULL, __WALL);
}

void relay_forget(pid_t child) {
    if (child == program_pid)
        program_pid = 0;
}

void relay_kill(void) {
    stops_waiting = true;
    if (interrupt == 0)
        interrupt = SIGKILL;
    if (program_pid != 0)
        kill(program_pid, SIGKILL);
}

int relay_interrupt(void) {
    return interrupt;
}

bool relay_saw_termination(void) {
    return saw_termination;
}

bool relay_stops_waiting(void) {
    return stops_waiting;
}
