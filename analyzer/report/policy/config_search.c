/* Finds the configuration that holds in the working directory. */
#include "analyzer/report/policy/config.h"

#include "support/directories.h"
#include "support/text.h"

#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define CONFIG_NAME ".snarl.yaml"

/* Such as /tmp: what lies there belongs to no project below it. */
static bool is_shared(const char *directory) {
    struct stat status;
    return stat(directory, &status) == 0 && status.st_mode & S_ISVTX;
}

static bool check_owner(const char *path, struct error *error) {
    struct stat link, file;
    if (lstat(path, &link) != 0 || stat(path, &file) != 0 ||
        (link.st_uid == geteuid() && file.st_uid == geteuid()))
        return true;
    return error_set(error,
                     "%s: belongs to another user, so it could hide findings; name it with "
                     "--config if you trust it, or give --no-config",
                     path);
}

bool config_find(struct config *config, struct error *error) {
    char directory[PATH_MAX];
    if (getcwd(directory, sizeof directory) == NULL)
        return true;
    bool is_here = true;
    for (; !directory_has(directory, CONFIG_NAME); is_here = false) {
        char *slash = strrchr(directory, '/');
        /* In a worktree or a submodule, .git is a file. */
        if (slash == NULL || directory_has(directory, ".git"))
            return true;
        *slash = '\0';
        if (is_shared(directory) && !directory_has(directory, ".git"))
            return true;
    }
    config->path = is_here ? copy_string(CONFIG_NAME) : format_string("%s/" CONFIG_NAME, directory);
    return check_owner(config->path, error);
}
