#include "analyzer/cli/retention.h"

#include "support/vector.h"

#include <dirent.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdbool.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

enum { RUN_LIMIT = 20 };
#define BYTE_LIMIT (UINT64_C(4) << 30)

struct ended_run {
    char *name;
    struct timespec end;
};

/* NULL unless it is the private directory of a run of this user's that has ended. A link is never
 * followed, since anyone may have put it in a shared folder. */
static DIR *open_ended_run(DIR *folder, const char *name, struct stat *status) {
    int descriptor = openat(dirfd(folder), name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (descriptor < 0)
        return NULL;
    bool has_ended = fstat(descriptor, status) == 0 && status->st_uid == geteuid() &&
                     (status->st_mode & (S_IRWXG | S_IRWXO)) == 0 &&
                     flock(descriptor, LOCK_SH | LOCK_NB) == 0;
    DIR *directory = has_ended ? fdopendir(descriptor) : NULL;
    if (directory == NULL)
        close(descriptor);
    return directory;
}

/* Returns the size of the run's files. */
static uint64_t visit_run(DIR *folder, const char *name, bool removes) {
    struct stat status;
    DIR *directory = open_ended_run(folder, name, &status);
    if (directory == NULL)
        return 0;
    uint64_t bytes = 0;
    for (const struct dirent *file; (file = readdir(directory)) != NULL;) {
        if (fstatat(dirfd(directory), file->d_name, &status, AT_SYMLINK_NOFOLLOW) != 0 ||
            !S_ISREG(status.st_mode))
            continue;
        bytes += (uint64_t)status.st_size;
        if (removes)
            unlinkat(dirfd(directory), file->d_name, 0);
    }
    if (removes)
        unlinkat(dirfd(folder), name, AT_REMOVEDIR);
    closedir(directory);
    return bytes;
}

static int latest_first(const void *left, const void *right) {
    const struct ended_run *a = left, *b = right;
    return a->end.tv_sec != b->end.tv_sec ? compare_numbers(b->end.tv_sec, a->end.tv_sec)
                                          : compare_numbers(b->end.tv_nsec, a->end.tv_nsec);
}

void remove_old_runs(const char *path) {
    DIR *folder = opendir(path);
    if (folder == NULL)
        return;
    VECTOR(struct ended_run) runs = {0};
    for (const struct dirent *entry; (entry = readdir(folder)) != NULL;) {
        struct stat status;
        DIR *directory = fnmatch(RUN_DIRECTORY_PREFIX "??????", entry->d_name, 0) == 0
                             ? open_ended_run(folder, entry->d_name, &status)
                             : NULL;
        if (directory != NULL) {
            vector_push(&runs, (struct ended_run){copy_string(entry->d_name), status.st_mtim});
            closedir(directory);
        }
    }
    vector_sort(&runs, latest_first);
    uint64_t bytes = 0;
    for (size_t i = 0, count = 0; i < runs.count; i++) {
        /* An empty one may belong to a run that is about to lock it, so it takes no place. */
        uint64_t size = visit_run(folder, runs.items[i].name, false);
        bytes += size;
        count += size > 0;
        if (count > RUN_LIMIT || (count > 1 && bytes > BYTE_LIMIT))
            visit_run(folder, runs.items[i].name, true);
        deallocate(runs.items[i].name);
    }
    vector_free(&runs);
    closedir(folder);
}
