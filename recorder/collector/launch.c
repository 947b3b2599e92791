#include "recorder/collector/launch.h"

#include "recorder/collector/relay.h"
#include "recorder/collector/survey.h"
#include "support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static uint32_t *asleep; /* for the signal handler */

char *launch_find_shim(struct error *error) {
    char own[PATH_MAX], shim[PATH_MAX];
    if (realpath("/proc/self/exe", own) == NULL) {
        error_format(error, "/proc/self/exe: %s", strerror(errno));
        return NULL;
    }
    char *expected =
        format_string("%.*s/../../lib/libsnarl.so", (int)(strrchr(own, '/') - own), own);
    bool found = realpath(expected, shim) != NULL;
    if (!found)
        error_format(error, "%s: %s", expected, strerror(errno));
    deallocate(expected);
    return found ? copy_string(shim) : NULL;
}

/* The loader splits its list at spaces and colons, so such a path goes through a descriptor. */
static char *preloadable_name(const char *shim_path, int flags) {
    if (strpbrk(shim_path, " :") == NULL)
        return copy_string(shim_path);
    return format_string("/proc/%d/fd/%d", (int)getpid(), open(shim_path, O_RDONLY | flags));
}

static void preload(const struct options *options, const char *path) {
    const char *others = getenv("LD_PRELOAD");
    char *name = preloadable_name(path, options->is_unrecorded ? 0 : O_CLOEXEC);
    char *list = others != NULL && others[0] != '\0' ? format_string("%s:%s", name, others)
                                                     : copy_string(name);
    setenv("LD_PRELOAD", list, 1);
    deallocate(list);
    deallocate(name);
}

/* Addresses are the same in each scheduled run, where the system allows that. */
static void prepare_environment(const struct options *options, const char *shim_path,
                                const char *session) {
    if (options->scheduled_run >= 0) {
        char *path = format_string("%.*s/snarl/libsnarl-scheduler.so",
                                   (int)(strrchr(shim_path, '/') - shim_path), shim_path);
        preload(options, path);
        deallocate(path);
    }
    if (options->takes_turns) {
        setenv("OMP_WAIT_POLICY", "passive", 0); /* a spin could only waste its turn */
        personality((unsigned long)personality(UINT32_MAX) | ADDR_NO_RANDOMIZE);
    }
    preload(options, shim_path);
    setenv(SESSION_VARIABLE, session, 1);
}

int launch_unrecorded(const struct options *options, const char *shim_path, struct error *error) {
    /* Of one length, since the environment's decides where the stack lies. */
    char *session = format_string(PRIVATE_SESSION "%010d", options->scheduled_run);
    prepare_environment(options, shim_path, session);
    deallocate(session);
    execvp(options->command[0], options->command);
    int cause = errno;
    error_format(error, "%s: cannot run: %s", options->command[0], strerror(cause));
    return cause == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}

static void wake_up(int number) {
    (void)number;
    __atomic_store_n(asleep, 0, __ATOMIC_SEQ_CST);
}

static void leave_streams_to_program(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGTTOU, SIG_IGN);

    /* The other end of a pipe must see it close when the program closes it. */
    int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
    if (nothing >= 0) {
        dup2(nothing, STDIN_FILENO);
        dup2(nothing, STDOUT_FILENO);
        close(nothing);
    }
}

/* Returns 0 once the child has executed the program, or else why it could not. */
static int wait_for_exec(pid_t pid, int report) {
    int cause = 0;
    if (read(report, &cause, sizeof cause) == sizeof cause)
        waitpid(pid, NULL, 0);
    return cause;
}

pid_t launch_program(const struct options *options, const char *shim_path, struct rings *rings,
                     struct error *error) {
    char **command = options->command;
    asleep = &rings->control->asleep;
    char *session = rings_address(rings);
    prepare_environment(options, shim_path, session);
    deallocate(session);
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    sigset_t all, none, original_mask;
    sigfillset(&all);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &all, &original_mask);
    struct sigaction on_child = {.sa_handler = wake_up, .sa_flags = SA_RESTART}, original_on_child;
    sigaction(SIGCHLD, &on_child, &original_on_child);

    int report[2], gate[2];
    pid_t pid = pipe2(report, O_CLOEXEC) == 0 && pipe2(gate, O_CLOEXEC) == 0 ? fork() : -1;
    if (pid < 0) {
        error_format(error, "cannot start a process: %s", strerror(errno));
        return -EXIT_RECORDER_FAILED;
    }
    if (pid == 0) {
        /* Until the relay has begun, a signal to the group would reach the program twice. */
        close(gate[1]);
        while (read(gate[0], &(char){0}, 1) > 0)
            continue;
        sigaction(SIGCHLD, &original_on_child, NULL);
        sigprocmask(SIG_SETMASK, &original_mask, NULL);
        /* The kernel hangs up on a stopped process whose job has ended. */
        if (options->pauses)
            setsid();
        execvp(command[0], command);
        int cause = errno;
        _exit(write(report[1], &cause, sizeof cause) < 0 ? EXIT_RECORDER_FAILED : EXIT_CANNOT_RUN);
    }
    close(report[1]);
    relay_begin(pid, options, asleep);
    close(gate[0]);
    close(gate[1]);
    int cause = wait_for_exec(pid, report[0]);
    close(report[0]);
    if (cause != 0) {
        relay_end();
        error_format(error, "%s: cannot run: %s", command[0], strerror(cause));
        return cause == ENOENT ? -EXIT_NOT_FOUND : -EXIT_CANNOT_RUN;
    }
    leave_streams_to_program();
    sigprocmask(SIG_SETMASK, &none, NULL);
    return pid;
}

pid_t launch_reap(int *status) {
    pid_t pid = waitpid(-1, status, WNOHANG);
    relay_forget(pid);
    return pid;
}

/* The pid comes from memory that the program can overwrite. */
void launch_signal(pid_t pid, int number) {
    if (pid > 0 && is_descendant(pid))
        kill(pid, number);
}
