/* Keeps the programs that this one starts in the recording, whatever environment it gives them.
 * All but system and popen may run in the child of a vfork, so they use only the stack. */
#include "recorder/shim/posix/environment.h"
#include "recorder/shim/posix/linkage.h"
#include "recorder/shim/posix/processes.h"
#include "recorder/shim/rows/interpose.h"

#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/shm.h>
#include <unistd.h>

/* Not after a change of user or of the IPC namespace. */
static bool can_reach_collector(void) {
    struct shmid_ds status;
    return KERNEL(shmctl, strtol(strchr(session_setting(), '=') + 1, NULL, 10), IPC_STAT,
                  &status) == 0;
}

/* The new program comes after this thread. A failure needs no notice. */
static void log_executing(const char *file) {
    struct thread *thread = thread_self();
    struct log *log = thread != NULL ? thread_enter(thread, CALLERS_STACK) : NULL;
    if (log == NULL)
        return;
    if (file != NULL)
        log_path(log, file);
    log_event(log, RECORD_EXECUTING, can_reach_collector() ? 0 : EXECUTING_OUT_OF_REACH,
              (uint64_t)KERNEL(getpid, 0), 0, 0);
    log_leave(log);
}

static struct amendment prepare(const char *file, bool search, char *const *environment) {
    log_executing(file);
    return amendment_for(environment,
                         file == NULL || !shim_recording() || !links_sanitizer(file, search));
}

/* Logs the start of `file`, and amends `environment` in the stack frame of the caller. */
#define PREPARE(file, search, environment)                                                         \
    struct amendment amendment = prepare(file, search, environment);                               \
    char *entries[amended_count(&amendment)], preload[amended_preload_size(&amendment)];           \
    (environment) = amended_environment(environment, &amendment, entries, preload)

static int execute(bool search, const char *file, char *const *arguments,
                   char *const *environment) {
    PREPARE(file, search, environment);
    return (search ? REAL(execvpe) : REAL(execve))(file, arguments, environment);
}

EXPORT int execve(const char *file, char *const arguments[], char *const environment[]) {
    return execute(false, file, arguments, environment);
}

EXPORT int execv(const char *file, char *const arguments[]) {
    return execute(false, file, arguments, environ);
}

EXPORT int execvpe(const char *file, char *const arguments[], char *const environment[]) {
    return execute(true, file, arguments, environment);
}

EXPORT int execvp(const char *file, char *const arguments[]) {
    return execute(true, file, arguments, environ);
}

static int execute_list(bool search, bool has_environment, const char *file, const char *first,
                        va_list rest) {
    size_t count = 0;
    va_list counted;
    va_copy(counted, rest);
    for (const char *word = first; word != NULL; word = va_arg(counted, const char *))
        count++;
    va_end(counted);
    char *arguments[count + 1];
    arguments[0] = (char *)first;
    for (size_t i = 1; i <= count; i++)
        arguments[i] = va_arg(rest, char *);
    return execute(search, file, arguments, has_environment ? va_arg(rest, char **) : environ);
}

#define EXECUTING_LIST(name, search, has_environment)                                              \
    EXPORT int name(const char *file, const char *first, ...) {                                    \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        int result = execute_list(search, has_environment, file, first, rest);                     \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

EXECUTING_LIST(execl, false, false)
EXECUTING_LIST(execle, false, true)
EXECUTING_LIST(execlp, true, false)

EXPORT int fexecve(int descriptor, char *const arguments[], char *const environment[]) {
    PREPARE(NULL, false, environment);
    return REAL(fexecve)(descriptor, arguments, environment);
}

EXPORT int execveat(int folder, const char *file, char *const arguments[],
                    char *const environment[], int flags) {
    PREPARE(NULL, false, environment);
    return REAL(execveat)(folder, file, arguments, environment, flags);
}

#define SPAWNING(name, search)                                                                     \
    EXPORT int name(pid_t *child, const char *file, const posix_spawn_file_actions_t *actions,     \
                    const posix_spawnattr_t *attributes, char *const arguments[],                  \
                    char *const environment[]) {                                                   \
        PREPARE(file, search, environment);                                                        \
        return REAL(name)(child, file, actions, attributes, arguments, environment);               \
    }

SPAWNING(posix_spawn, false)
SPAWNING(posix_spawnp, true)

static void add_quoted(FILE *script, const char *word) {
    fputs(" '", script);
    for (; *word != '\0'; word++)
        if (*word == '\'')
            fputs("'\\''", script);
        else
            fputc(*word, script);
    fputc('\'', script);
}

/* system and popen pass on this process's own environment, which other threads may be reading. If
 * it needs amending, the shell is told to do that. The result is for free(), and NULL if not
 * needed. */
static char *prepare_shell(const char *command) {
    struct amendment amendment = prepare(NULL, false, environ);
    char *text = NULL, preload[amended_preload_size(&amendment)];
    size_t size;
    FILE *script =
        command != NULL && !amendment_is_empty(&amendment) ? open_memstream(&text, &size) : NULL;
    if (script == NULL)
        return NULL;
    fputs("export", script);
    if (amendment.setting != NULL)
        add_quoted(script, amendment.setting);
    if (amendment.preload != NULL)
        add_quoted(script, amended_preload(&amendment, preload));
    fputs("; exec /bin/sh -c", script);
    add_quoted(script, command);
    fputs(" sh", script);
    fclose(script);
    return text;
}

static void free_script(char **script) {
    free(*script);
}

EXPORT int system(const char *command) {
    CLEANUP(free_script) char *script = prepare_shell(command);
    int status = REAL(system)(script != NULL ? script : command);
    shell_reaped(CALLER);
    return status;
}

EXPORT FILE *popen(const char *command, const char *mode) {
    CLEANUP(free_script) char *script = prepare_shell(command);
    return REAL(popen)(script != NULL ? script : command, mode);
}
