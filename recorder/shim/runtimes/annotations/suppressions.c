/* Tells the collector all that ThreadSanitizer would take this process's suppressions from. */
#include "recorder/shim/rows/interpose.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

#define OPTIONS_PREFIX "TSAN_OPTIONS="

/* Because these are here, the linker exports a program's own, which then take their place. */
EXPORT __attribute__((weak)) const char *__tsan_default_options(void) {
    return "";
}

EXPORT __attribute__((weak)) const char *__tsan_default_suppressions(void) {
    return "";
}

/* Not getenv(), which a shell replaces with its own. */
static const char *options_in_environment(void) {
    for (char **entry = environ; entry != NULL && *entry != NULL; entry++)
        if (strncmp(*entry, OPTIONS_PREFIX, strlen(OPTIONS_PREFIX)) == 0)
            return *entry + strlen(OPTIONS_PREFIX);
    return "";
}

static const char *or_empty(const char *text) {
    return text != NULL ? text : "";
}

__attribute__((constructor)) static void log_suppressions(void) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return;
    char directory[PATH_MAX] = "";
    const char *parts[SUPPRESSIONS_PART_COUNT] = {
        [PART_DIRECTORY] = directory,
        [PART_DEFAULT_OPTIONS] = or_empty(__tsan_default_options()),
        [PART_OPTIONS] = options_in_environment(),
        [PART_DEFAULT_RULES] = or_empty(__tsan_default_suppressions()),
    };
    bool has_any = *parts[PART_DEFAULT_RULES] != '\0' ||
                   strstr(parts[PART_DEFAULT_OPTIONS], SUPPRESSIONS_OPTION) != NULL ||
                   strstr(parts[PART_OPTIONS], SUPPRESSIONS_OPTION) != NULL;
    struct log *log = has_any ? thread_enter(thread, CALLERS_STACK) : NULL;
    if (log == NULL)
        return;
    KERNEL(getcwd, directory, sizeof directory);
    for (size_t i = 0; i < SUPPRESSIONS_PART_COUNT; i++) {
        log_text(log, parts[i], strnlen(parts[i], PART_LIMIT));
        log_text(log, "", 1);
    }
    log_event(log, RECORD_SUPPRESSIONS, 0, 0, 0, 0);
    /* Lets the collector read the file as it is now. */
    log_drain(log);
    log_leave(log);
}
