/* Keeps the programs that this one starts in the recording, whatever environment it gives them.
 * All but system and popen may run in the child of a vfork, so they use only the stack. */
#include "recorder/shim/shim.h"

#include <spawn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define PRELOAD "LD_PRELOAD="

/* What an environment lacks. */
struct gaps {
    size_t count;        /* of its entries */
    const char *setting; /* NULL if it has one, even that of a recording inside this one */
    const char *preload; /* the value to put the library in front of; NULL if it is there */
};

static bool has_shim(const char *preload) {
    const char *name = basename(shim_library_path());
    return strstr(preload, name) != NULL;
}

static struct gaps find_gaps(char *const *environment) {
    struct gaps gaps = {.setting = shim_session_setting(), .preload = ""};
    if (gaps.setting == NULL)
        return (struct gaps){0};
    size_t name_length = strcspn(gaps.setting, "=") + 1;
    for (; environment != NULL && environment[gaps.count] != NULL; gaps.count++) {
        const char *entry = environment[gaps.count];
        if (gaps.setting != NULL && strncmp(entry, gaps.setting, name_length) == 0)
            gaps.setting = NULL;
        if (strncmp(entry, PRELOAD, strlen(PRELOAD)) == 0)
            gaps.preload = has_shim(entry) ? NULL : entry + strlen(PRELOAD);
    }
    return gaps;
}

static bool is_complete(const struct gaps *gaps) {
    return gaps->setting == NULL && gaps->preload == NULL;
}

static size_t preload_size(const struct gaps *gaps) {
    if (gaps->preload == NULL)
        return 1;
    return sizeof PRELOAD + strlen(shim_library_path()) + 1 + strlen(gaps->preload);
}

static char *make_preload(const struct gaps *gaps, char *entry) {
    char *end = stpcpy(stpcpy(entry, PRELOAD), shim_library_path());
    if (*gaps->preload != '\0')
        stpcpy(stpcpy(end, ":"), gaps->preload);
    return entry;
}

static char *const *fill_gaps(char *const *environment, const struct gaps *gaps, char **filled,
                              char *preload) {
    if (is_complete(gaps))
        return environment;
    char **next = filled;
    for (size_t i = 0; i < gaps->count; i++)
        if (gaps->preload == NULL || strncmp(environment[i], PRELOAD, strlen(PRELOAD)) != 0)
            *next++ = environment[i];
    if (gaps->setting != NULL)
        *next++ = (char *)gaps->setting;
    if (gaps->preload != NULL)
        *next++ = make_preload(gaps, preload);
    *next = NULL;
    return filled;
}

/* Logs the start of `file`, and completes `environment` in the stack frame of the caller. */
#define PREPARE(file, environment, caller)                                                         \
    struct gaps gaps = find_gaps(environment);                                                     \
    char *filled[is_complete(&gaps) ? 1 : gaps.count + 3], preload[preload_size(&gaps)];           \
    (environment) = fill_gaps(environment, &gaps, filled, preload);                                \
    shim_before_exec(file, caller)

static int execute(bool search, const char *file, char *const *arguments, char *const *environment,
                   uintptr_t caller) {
    PREPARE(file, environment, caller);
    return (search ? REAL(execvpe) : REAL(execve))(file, arguments, environment);
}

EXPORT int execve(const char *file, char *const arguments[], char *const environment[]) {
    return execute(false, file, arguments, environment, CALLER);
}

EXPORT int execv(const char *file, char *const arguments[]) {
    return execute(false, file, arguments, environ, CALLER);
}

EXPORT int execvpe(const char *file, char *const arguments[], char *const environment[]) {
    return execute(true, file, arguments, environment, CALLER);
}

EXPORT int execvp(const char *file, char *const arguments[]) {
    return execute(true, file, arguments, environ, CALLER);
}

static int execute_list(bool search, bool has_environment, const char *file, const char *first,
                        va_list rest, uintptr_t caller) {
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
    return execute(search, file, arguments, has_environment ? va_arg(rest, char **) : environ,
                   caller);
}

#define EXECUTING_LIST(name, search, has_environment)                                              \
    EXPORT int name(const char *file, const char *first, ...) {                                    \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        int result = execute_list(search, has_environment, file, first, rest, CALLER);             \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

EXECUTING_LIST(execl, false, false)
EXECUTING_LIST(execle, false, true)
EXECUTING_LIST(execlp, true, false)

EXPORT int fexecve(int descriptor, char *const arguments[], char *const environment[]) {
    PREPARE(NULL, environment, CALLER);
    return REAL(fexecve)(descriptor, arguments, environment);
}

#if __GLIBC_PREREQ(2, 34)
EXPORT int execveat(int folder, const char *file, char *const arguments[],
                    char *const environment[], int flags) {
    PREPARE(NULL, environment, CALLER);
    return REAL(execveat)(folder, file, arguments, environment, flags);
}
#endif

#define SPAWNING(name)                                                                             \
    EXPORT int name(pid_t *child, const char *file, const posix_spawn_file_actions_t *actions,     \
                    const posix_spawnattr_t *attributes, char *const arguments[],                  \
                    char *const environment[]) {                                                   \
        PREPARE(file, environment, CALLER);                                                        \
        return REAL(name)(child, file, actions, attributes, arguments, environment);               \
    }

SPAWNING(posix_spawn)
SPAWNING(posix_spawnp)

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
 * it has gaps, the shell is told to fill them. The result is for free(), and NULL if not needed. */
static char *prepare_shell(const char *command, uintptr_t caller) {
    shim_before_exec(NULL, caller);
    struct gaps gaps = find_gaps(environ);
    char *text = NULL, preload[preload_size(&gaps)];
    size_t size;
    FILE *script = command != NULL && !is_complete(&gaps) ? open_memstream(&text, &size) : NULL;
    if (script == NULL)
        return NULL;
    fputs("export", script);
    if (gaps.setting != NULL)
        add_quoted(script, gaps.setting);
    if (gaps.preload != NULL)
        add_quoted(script, make_preload(&gaps, preload));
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
    __attribute__((cleanup(free_script))) char *script = prepare_shell(command, CALLER);
    return REAL(system)(script != NULL ? script : command);
}

EXPORT FILE *popen(const char *command, const char *mode) {
    __attribute__((cleanup(free_script))) char *script = prepare_shell(command, CALLER);
    return REAL(popen)(script != NULL ? script : command, mode);
}
