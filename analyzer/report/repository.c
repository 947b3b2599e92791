#include "analyzer/report/repository.h"

#include "support/directories.h"
#include "support/memory.h"
#include "support/text.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char *repository_root(void) {
    char here[PATH_MAX];
    if (getcwd(here, sizeof here) == NULL)
        return copy_string(".");
    char *root = directory_above_with(here, ".git");
    return root != NULL ? root : copy_string(here);
}

char *repository_path(const char *path) {
    char resolved[PATH_MAX];
    if (realpath(path, resolved) != NULL)
        path = resolved;
    char *root = repository_root();
    if (*path == '/' && path_below(root, path) == NULL && !directory_has(root, ".git")) {
        deallocate(root);
        root = directory_above_with(path, ".git");
    }
    const char *relative = root != NULL ? path_below(root, path) : NULL;
    deallocate(root);
    return copy_string(relative != NULL ? relative : path);
}
