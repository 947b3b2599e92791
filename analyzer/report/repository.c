#include "analyzer/report/repository.h"

#include "support/memory.h"
#include "support/text.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

char *directory_above_with(const char *start, const char *name) {
    char *directory = copy_string(strcmp(start, "/") == 0 ? "" : start);
    for (;;) {
        char *entry = format_string("%s/%s", directory, name);
        struct stat status;
        bool found = lstat(entry, &status) == 0;
        deallocate(entry);
        if (found)
            return directory;
        char *slash = strrchr(directory, '/');
        if (slash == NULL)
            break;
        *slash = '\0';
    }
    deallocate(directory);
    return NULL;
}

static const char *below(const char *directory, const char *path) {
    size_t length = strlen(directory);
    return strncmp(path, directory, length) == 0 && path[length] == '/' ? path + length + 1 : NULL;
}

char *repository_path(const char *path) {
    char resolved[PATH_MAX], here[PATH_MAX];
    if (realpath(path, resolved) != NULL)
        path = resolved;
    if (*path != '/' || getcwd(here, sizeof here) == NULL)
        return copy_string(path);
    char *root = directory_above_with(here, ".git");
    if (root == NULL && below(here, path) == NULL)
        root = directory_above_with(path, ".git");
    const char *relative = below(root != NULL ? root : here, path);
    deallocate(root);
    return copy_string(relative != NULL ? relative : path);
}
