#include "recorder/shim/posix/environment.h"

#include "recorder/shim/rows/interpose.h"

#include <string.h>

#define PRELOAD "LD_PRELOAD="
#define SEPARATORS " :"

static bool is_preload(const char *entry) {
    return strncmp(entry, PRELOAD, strlen(PRELOAD)) == 0;
}

/* Moves `list` to its next library, and returns the length of that, or 0 at the end. */
static size_t next_library(const char **list) {
    *list += strspn(*list, SEPARATORS);
    return strcspn(*list, SEPARATORS);
}

/* It may be that of another installation, or be named by a descriptor. */
static bool is_library(const char *library, size_t length, const char *name, const char *path) {
    return memmem(library, length, name, strlen(name)) != NULL ||
           (path != NULL && strlen(path) == length && memcmp(library, path, length) == 0);
}

/* Or the scheduler, which comes and goes with it. */
static bool is_shim(const char *library, size_t length) {
    return is_library(library, length, "libsnarl.so", modules_own_path()) ||
           is_library(library, length, "libsnarl-scheduler.so", modules_scheduler_path());
}

static bool has_shim(const char *list) {
    for (size_t length; (length = next_library(&list)) > 0; list += length)
        if (is_shim(list, length))
            return true;
    return false;
}

struct amendment amendment_for(char *const *environment, bool wants_shim) {
    const char *shim = shim_recording() ? modules_own_path() : NULL;
    const char *setting = session_setting(), *preload = "";
    size_t count = 0;
    for (; shim != NULL && environment != NULL && environment[count] != NULL; count++) {
        const char *entry = environment[count];
        if (setting != NULL && strncmp(entry, setting, strcspn(setting, "=") + 1) == 0)
            setting = NULL;
        if (is_preload(entry))
            preload = entry + strlen(PRELOAD);
    }
    bool is_right = shim == NULL || has_shim(preload) == wants_shim;
    return (struct amendment){count, shim != NULL ? setting : NULL, is_right ? NULL : preload,
                              wants_shim ? shim : NULL,
                              wants_shim ? modules_scheduler_path() : NULL};
}

size_t amended_preload_size(const struct amendment *amendment) {
    if (amendment->preload == NULL)
        return 1;
    return sizeof PRELOAD + (amendment->shim != NULL ? strlen(amendment->shim) : 0) + 1 +
           (amendment->scheduler != NULL ? strlen(amendment->scheduler) + 1 : 0) +
           strlen(amendment->preload);
}

size_t amended_count(const struct amendment *amendment) {
    return amendment_is_empty(amendment) ? 1 : amendment->count + 3;
}

char *amended_preload(const struct amendment *amendment, char *entry) {
    char *start = stpcpy(entry, PRELOAD);
    char *end = stpcpy(start, amendment->shim != NULL ? amendment->shim : "");
    if (amendment->scheduler != NULL)
        end = stpcpy(stpcpy(end, ":"), amendment->scheduler);
    const char *list = amendment->preload;
    for (size_t length; (length = next_library(&list)) > 0; list += length)
        if (!is_shim(list, length))
            end = mempcpy(stpcpy(end, end > start ? ":" : ""), list, length);
    *end = '\0';
    return entry;
}

char *const *amended_environment(char *const *environment, const struct amendment *amendment,
                                 char **entries, char *preload) {
    if (amendment_is_empty(amendment))
        return environment;
    char **next = entries;
    for (size_t i = 0; i < amendment->count; i++)
        if (amendment->preload == NULL || !is_preload(environment[i]))
            *next++ = environment[i];
    if (amendment->setting != NULL)
        *next++ = (char *)amendment->setting;
    if (amendment->preload != NULL)
        *next++ = amended_preload(amendment, preload);
    *next = NULL;
    return entries;
}
