#include "analyzer/cli/scratch.h"

#include "support/memory.h"
#include "support/text.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The table never moves, since a signal handler may be reading it. */
static struct scratch_file {
    char *path;
    bool kept;
} * files;
static atomic_size_t used;
static char *directory;

bool scratch_open(size_t file_count, struct error *error) {
    const char *parent = getenv("TMPDIR");
    parent = parent != NULL && *parent != '\0' ? parent : "/tmp";
    char *path = format_string("%s/snarl-XXXXXX", parent);
    if (mkdtemp(path) == NULL) {
        error_format(error,
                     "%s: cannot make a directory for the trace: %s; set TMPDIR or use "
                     "--trace",
                     parent, strerror(errno));
        deallocate(path);
        return false;
    }
    directory = path;
    atexit(scratch_remove);
    files = allocate(file_count, sizeof *files);
    return true;
}

const char *scratch_file(const char *name) {
    files[used].path = format_string("%s/%s", directory, name);
    return files[used++].path;
}

void scratch_keep(const char *path) {
    for (size_t i = 0; i < used; i++)
        if (strcmp(files[i].path, path) == 0)
            files[i].kept = true;
}

void scratch_remove(void) {
    for (size_t i = 0; i < used; i++)
        if (!files[i].kept)
            unlink(files[i].path);
    if (directory != NULL)
        rmdir(directory);
}
