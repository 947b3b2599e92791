#include "support/directories.h"

#include "support/memory.h"
#include "support/text.h"

#include <string.h>
#include <sys/stat.h>

bool directory_has(const char *directory, const char *name) {
    char *path = format_string("%s/%s", directory, name);
    struct stat status;
    bool found = lstat(path, &status) == 0;
    deallocate(path);
    return found;
}

char *directory_above_with(const char *start, const char *name) {
    char *directory = copy_string(strcmp(start, "/") == 0 ? "" : start);
    while (!directory_has(directory, name)) {
        char *slash = strrchr(directory, '/');
        if (slash == NULL) {
            deallocate(directory);
            return NULL;
        }
        *slash = '\0';
    }
    return directory;
}
