#include "analyzer/cli/debugger.h"

#include "analyzer/cli/recorder.h"
#include "support/text.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

/* The scheduler sends itself SIGTRAP in its own code, so the program's frame has to be selected.
 * After an exit $_siginfo has no members, and gdb looks them up even behind a false &&. */
#define COMMANDS                                                                                   \
    "set exec-wrapper '%s' %s --unrecorded --\n"                                                   \
    "define hook-stop\n"                                                                           \
    "if $_thread != 0\n"                                                                           \
    "  if $_siginfo.si_signo == 5 && $_siginfo.si_code < 0\n"                                      \
    "    while $pc != *(long *)&snarl_paused_at\n"                                                 \
    "      up-silently\n"                                                                          \
    "    end\n"                                                                                    \
    "    echo \\nsnarl: this thread is about to be paused; 'continue' lets the next one run.\\n\n" \
    "  end\n"                                                                                      \
    "end\n"                                                                                        \
    "end\n"                                                                                        \
    "run\n"

static uint32_t switch_that_matters(const switch_list *switches) {
    for (size_t number = switches->count; number > 0; number--)
        if (switches->items[number - 1].kind == SWITCH_PREEMPTS)
            return (uint32_t)number;
    return (uint32_t)switches->count;
}

static bool run_gdb(int script, char *const *program, struct error *error) {
    char *option = format_string("--command=/proc/%d/fd/%d", (int)getpid(), script);
    VECTOR(const char *) words = {0};
    vector_push(&words, "gdb");
    vector_push(&words, "--quiet");
    vector_push(&words, option);
    vector_push(&words, "--args");
    do
        vector_push(&words, *program);
    while (*program++ != NULL);
    pid_t child;
    int cause = posix_spawnp(&child, "gdb", NULL, NULL, (char *const *)words.items, environ);
    /* The terminal's keys are for gdb. */
    signal(SIGINT, SIG_IGN);
    signal(SIGQUIT, SIG_IGN);
    while (cause == 0 && waitpid(child, NULL, 0) < 0 && errno == EINTR)
        continue;
    vector_free(&words);
    deallocate(option);
    return cause == 0 || error_set(error, "cannot run gdb: %s", strerror(cause));
}

bool debug_trial(const struct segment *segment, struct trial *trial, char *const *program,
                 struct error *error) {
    char *recorder = recorder_path(error);
    if (recorder == NULL)
        return false;
    trial->plan.is_debugged = true;
    trial->plan.trap_at = switch_that_matters(&trial->switches);
    segment_load(segment, trial);
    int script = memfd_create("gdb commands", MFD_CLOEXEC);
    bool has_run = dprintf(script, COMMANDS, recorder, segment->option) > 0
                       ? run_gdb(script, program, error)
                       : error_set(error, "cannot write gdb's commands: %s", strerror(errno));
    close(script);
    deallocate(recorder);
    return has_run;
}
