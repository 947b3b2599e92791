#include "support/directories.h"

#include "support/memory.h"
#include "support/text.h"

#include <string.h>
#include <sys/stat.h>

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
