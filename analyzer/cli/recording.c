#include "analyzer/cli/recording.h"

#include "analyzer/cli/recorder.h"
#include "support/locked_file.h"
#include "support/signals.h"
#include "support/text.h"
#include "traceformat/growth.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

const struct command_option recording_options[] = {
    {"max-size", 0, "SIZE", "Stop recording at about this size, and let the program go on."},
    {"no-kill", 0, NULL, "Do not end a process whose threads deadlock."},
    {"no-source", 0, NULL, "Keep source lines out of the trace."},
    {"no-filter", 0, NULL, "Record repeated and neighbouring accesses one by one. This is slow."},
    {"wait-children", 0, NULL, "Record until the last child has ended, as for a daemon."},
    {0},
};

static const int passed_signals[] = {SIGINT, SIGQUIT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2};

static volatile sig_atomic_t recorder_pid, interrupted, warned;
static void (*clean_up_at_signal)(void);
static struct sigaction inherited_child_action;

struct locked_trace {
    struct locked_file file;
    char *path;
};

/* What the recorder is started with. */
struct launch {
    const struct arguments *arguments;
    const char *const *more_options;
    const struct locked_trace *trace;
    const struct follower *follower; /* or NULL */
    int growth[2];                   /* with a follower */
};

/* They stay locked for as long as this process may read them. */
static VECTOR(struct locked_trace) locked_traces;

static void give_up(int signal_number) {
    clean_up_at_signal();
    signal(signal_number, SIG_DFL);
    raise(signal_number);
}

/* It may have ended long before a follower is done. */
static bool recorder_is_running(void) {
    siginfo_t ending = {0};
    return recorder_pid > 0 &&
           waitid(P_PID, (id_t)recorder_pid, &ending, WEXITED | WNOWAIT | WNOHANG) == 0 &&
           ending.si_pid == 0;
}

/* Only the recorder can tell whether the signal has reached the program already. */
static void on_signal(int signal_number) {
    static const char warning[] = "snarl: finishing the report; interrupt again to give it up\n";
    int saved_errno = errno;
    bool asks_to_end = signal_asks_to_end(signal_number);
    if (asks_to_end)
        interrupted = true;
    if (recorder_is_running()) {
        signal_absorb_repeat(signal_number);
        sigqueue(recorder_pid, RELAYING_SIGNAL, (union sigval){.sival_int = signal_number});
    } else if (asks_to_end && warned) {
        give_up(signal_number);
    } else if (asks_to_end) {
        warned = true;
        (void)!write(STDERR_FILENO, warning, sizeof warning - 1);
    }
    errno = saved_errno;
}

/* A signal that was ignored stays so, for the program too. */
static void set_caught_signals(const struct sigaction *action) {
    for (size_t i = 0; i < COUNT_OF(passed_signals); i++) {
        struct sigaction old;
        if (sigaction(passed_signals[i], NULL, &old) == 0 && old.sa_handler != SIG_IGN)
            sigaction(passed_signals[i], action, NULL);
    }
}

void recording_catch_signals(void (*clean_up)(void)) {
    clean_up_at_signal = clean_up;
    set_caught_signals(&(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART});
}

bool recording_was_interrupted(void) {
    return interrupted;
}

static bool is_recording_option(const struct command_option *option) {
    for (const struct command_option *known = recording_options; known->name != NULL; known++)
        if (known == option)
            return true;
    return false;
}

static _Noreturn void become_recorder(const struct launch *launch, pid_t parent) {
    const struct locked_trace *trace = launch->trace;
    fcntl(trace->file.descriptor, F_SETFD, 0);
    VECTOR(const char *) words = {0};
    vector_push(&words, "-o");
    vector_push(&words, trace->path);
    vector_push(&words, format_string("--descriptor=%d", trace->file.descriptor));
    vector_push(&words, format_string("--parent=%d", (int)parent));
    if (launch->follower != NULL) {
        fcntl(launch->growth[1], F_SETFD, 0);
        vector_push(&words, format_string("--growth=%d", launch->growth[1]));
        if (launch->follower->is_scratch)
            vector_push(&words, "--scratch");
    }
    vector_each (given, &launch->arguments->options) {
        if (!is_recording_option(given->option))
            continue;
        vector_push(&words, format_string("--%s", given->option->name));
        if (given->option->value != NULL)
            vector_push(&words, given->value);
    }
    for (const char *const *word = launch->more_options; word != NULL && *word != NULL; word++)
        vector_push(&words, *word);
    vector_push(&words, "--");
    for (char **word = launch->arguments->program; *word != NULL; word++)
        vector_push(&words, *word);
    vector_push(&words, NULL);
    struct error error;
    recorder_execute(words.items, &error);
    complain("%s", error.message);
    _exit(RECORDER_FAILED);
}

static pid_t start_recorder(const struct launch *launch) {
    sigset_t all, old;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &old);
    pid_t parent = getpid(), child = fork();
    if (child == 0) {
        set_caught_signals(&(struct sigaction){.sa_handler = SIG_DFL});
        sigaction(SIGCHLD, &inherited_child_action, NULL);
        sigprocmask(SIG_SETMASK, &old, NULL);
        become_recorder(launch, parent);
    }
    recorder_pid = child;
    sigprocmask(SIG_SETMASK, &old, NULL);
    return child;
}

/* Its process id stays taken until signals no longer go there. */
static int await_recorder(pid_t child) {
    siginfo_t ending = {.si_code = CLD_EXITED};
    while (waitid(P_PID, (id_t)child, &ending, WEXITED | WNOWAIT) != 0 && errno == EINTR)
        continue;
    recorder_pid = 0;
    waitpid(child, NULL, 0);
    return ending.si_code == CLD_EXITED ? ending.si_status : 128 + ending.si_status;
}

/* Without its parent, the recorder would kill the program. */
static void outlast_recorder(void) {
    if (recorder_pid > 0)
        await_recorder(recorder_pid);
}

static void follow_recorder(const struct launch *launch) {
    static bool guards_exit;
    guards_exit = guards_exit || atexit(outlast_recorder) == 0;
    close(launch->growth[1]);
    if (growth_take(launch->growth[0], true))
        launch->follower->follow(launch->follower->context, launch->trace->path, launch->growth[0]);
    close(launch->growth[0]);
}

static bool is_unchanged(const struct stat *before, const struct stat *after) {
    return before->st_size == after->st_size &&
           memcmp(&before->st_ctim, &after->st_ctim, sizeof before->st_ctim) == 0;
}

/* If standard input is a file, each run reads the same from it. */
static void rewind_input(void) {
    static off_t start = -1;
    start = start < 0 ? lseek(STDIN_FILENO, 0, SEEK_CUR) : lseek(STDIN_FILENO, start, SEEK_SET);
}

static void unlock_trace(struct locked_trace *trace) {
    locked_file_close(&trace->file, trace->path);
    deallocate(trace->path);
    *trace = locked_traces.items[--locked_traces.count];
}

/* Valid until the next call, which also lets go of the traces that were removed. */
static struct locked_trace *lock_trace(const char *path, struct error *error) {
    for (size_t i = locked_traces.count; i-- > 0;)
        if (!locked_file_is_at(&locked_traces.items[i].file, locked_traces.items[i].path))
            unlock_trace(&locked_traces.items[i]);
    vector_each (trace, &locked_traces)
        if (locked_file_is_at(&trace->file, path))
            return trace;
    struct locked_file file;
    if (!locked_file_open(&file, path, error))
        return NULL;
    vector_push(&locked_traces, (struct locked_trace){file, copy_string(path)});
    return vector_last(&locked_traces);
}

static bool run_recorder(struct launch *launch, int *status, struct error *error) {
    const struct locked_trace *trace = launch->trace;
    if (launch->follower != NULL && !growth_open(launch->growth))
        return error_set(error, "cannot start the recorder: %s", strerror(errno));
    struct stat before = {0}, after = {0};
    fstat(trace->file.descriptor, &before);
    rewind_input();
    /* Were it ignored, the exit status would be lost. */
    sigaction(SIGCHLD, &(struct sigaction){.sa_handler = SIG_DFL}, &inherited_child_action);
    pid_t child = start_recorder(launch);
    if (child < 0)
        error_format(error, "cannot start the recorder: %s", strerror(errno));
    if (launch->follower != NULL)
        follow_recorder(launch);
    if (child > 0)
        *status = await_recorder(child);
    sigaction(SIGCHLD, &inherited_child_action, NULL);
    if (child < 0)
        return false;
    if (!locked_file_is_at(&trace->file, trace->path))
        return error_set(error, "%s: it was removed or replaced during the run", trace->path);
    /* The statuses of the recorder's own failures could also be the program's. */
    fstat(trace->file.descriptor, &after);
    if (after.st_size > 0 && !is_unchanged(&before, &after))
        return true;
    if (*status < RECORDER_FAILED || *status > RECORDER_NOT_FOUND)
        error_format(error, "the recorder ended with status %d and left no trace", *status);
    return false;
}

bool record_program(const struct arguments *arguments, const char *const *more_options,
                    const char *path, int *status, struct error *error) {
    return record_and_follow(arguments, more_options, path, NULL, status, error);
}

bool record_and_follow(const struct arguments *arguments, const char *const *more_options,
                       const char *path, const struct follower *follower, int *status,
                       struct error *error) {
    struct stat old;
    if (stat(path, &old) == 0 && !S_ISREG(old.st_mode))
        return error_set(error, "%s: not a regular file, so the trace could not be read back",
                         path);
    struct locked_trace *trace = lock_trace(path, error);
    if (trace == NULL)
        return false;
    struct launch launch = {arguments, more_options, trace, follower, {0}};
    if (run_recorder(&launch, status, error))
        return true;
    unlock_trace(trace);
    return false;
}
