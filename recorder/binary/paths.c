#include "recorder/binary/paths.h"

#include "support/directories.h"
#include "support/memory.h"
#include "support/text.h"

#include <stdlib.h>
#include <string.h>

static char *without_dots(const char *path) {
    struct text clean = {0};
    size_t removable = 0;
    if (*path == '/')
        text_add(&clean, "/");
    for (size_t length; *path != '\0'; path += length + (path[length] == '/')) {
        length = strcspn(path, "/");
        bool up = length == 2 && strncmp(path, "..", 2) == 0;
        if (up && removable > 0) {
            removable--;
            do
                clean.count--;
            while (clean.count > 0 && clean.items[clean.count - 1] != '/');
        } else if (length > 1 || (length == 1 && *path != '.')) {
            removable += !up;
            text_printf(&clean, "%.*s/", (int)length, path);
        }
    }
    char *result =
        format_string("%.*s", (int)(clean.count - (clean.count > 1)), text_string(&clean));
    text_free(&clean);
    return result;
}

char *path_join(const char *folder, const char *path) {
    char *whole =
        *path == '/' || folder == NULL ? copy_string(path) : format_string("%s/%s", folder, path);
    /* Bazel writes this for the directory of the build, to keep that out of its output. */
    const char *relative = path_below("/proc/self/cwd", whole);
    const char *name = relative != NULL ? relative : whole;
    /* Only the file system knows what is above a symbolic link. */
    char *real = *name == '/' && strstr(name, "/../") != NULL ? realpath(name, NULL) : NULL;
    char *result = without_dots(real != NULL ? real : name);
    free(real);
    deallocate(whole);
    return result;
}

bool path_go_up(char *path) {
    char *slash = strrchr(path, '/');
    if (slash != NULL)
        *slash = '\0';
    return slash != NULL;
}

const char *path_in_repository(const char *path) {
    char *root = *path == '/' ? directory_above_with(path, ".git") : NULL;
    const char *rest = root != NULL ? path_below(root, path) : NULL;
    deallocate(root);
    return rest;
}

const char *path_apart_from(const char *folder, const char *path) {
    if (folder == NULL || *path != '/')
        return path;
    char *shared = copy_string(folder);
    while (path_below(shared, path) == NULL && path_go_up(shared))
        continue;
    const char *rest = *shared == '/' ? path_below(shared, path) : NULL;
    deallocate(shared);
    return rest != NULL ? rest : path;
}
