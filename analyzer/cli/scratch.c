#include "analyzer/cli/scratch.h"

#include "analyzer/cli/retention.h"
#include "support/memory.h"
#include "support/text.h"
#include "traceformat/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

/* The table never moves, since a signal handler may be reading it. */
static struct scratch_file {
    char *path;
    bool kept, protected;
} * files;
static atomic_size_t used;
static char *directory;

static void leave(void) {
    memory_set_limit(0);
    for (size_t i = 0; i < used; i++) {
        if (files[i].kept || !files[i].protected || access(files[i].path, F_OK) != 0)
            continue;
        files[i].kept = true;
        complain("the trace is in %s", files[i].path);
    }
    scratch_remove();
}

bool scratch_open(size_t file_count, struct error *error) {
    const char *parent = temporary_folder();
    char *path = format_string("%s/" RUN_DIRECTORY_TEMPLATE, parent);
    if (mkdtemp(path) == NULL) {
        error_format(error,
                     "%s: cannot make a directory for the trace: %s; TMPDIR chooses the place",
                     parent, strerror(errno));
        deallocate(path);
        return false;
    }
    /* It stays open, and so locked, until the process ends. */
    flock(open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC), LOCK_EX);
    remove_old_runs(parent);
    directory = path;
    atexit(leave);
    files = allocate(file_count, sizeof *files);
    return true;
}

const char *scratch_file(const char *name) {
    files[used].path = format_string("%s/%s", directory, name);
    return files[used++].path;
}

/* NULL for a path that lies elsewhere. */
static struct scratch_file *find_file(const char *path) {
    for (size_t i = used; i-- > 0;)
        if (strcmp(files[i].path, path) == 0)
            return &files[i];
    return NULL;
}

void scratch_keep(const char *path) {
    struct scratch_file *file = find_file(path);
    if (file != NULL)
        file->kept = true;
}

void scratch_protect(const char *path) {
    struct scratch_file *file = find_file(path);
    if (file != NULL)
        file->protected = true;
}

void scratch_remove(void) {
    for (size_t i = 0; i < used; i++)
        if (!files[i].kept)
            unlink(files[i].path);
    /* Its time says when the run ended. */
    if (directory != NULL && rmdir(directory) != 0)
        utimensat(AT_FDCWD, directory, NULL, 0);
}
