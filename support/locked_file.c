#include "support/locked_file.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static bool open_or_create(struct locked_file *file, const char *path) {
    int flags = O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY;
    int descriptor = open(path, flags | O_EXCL, PRIVATE_FILE_MODE);
    file->is_new = descriptor >= 0;
    if (!file->is_new && errno == EEXIST)
        descriptor = open(path, flags, PRIVATE_FILE_MODE);
    if (descriptor < 0)
        return false;
    file->descriptor = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(descriptor);
    return file->descriptor >= 0;
}

bool locked_file_open(struct locked_file *file, const char *path, struct error *error) {
    if (!open_or_create(file, path))
        return error_set(error, "%s: cannot write: %s", path, strerror(errno));
    struct stat status;
    if (fstat(file->descriptor, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    bool is_taken = flock(file->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    /* Its last user may have removed it since it was opened. */
    if (!is_taken && locked_file_is_at(file, path))
        return true;
    close(file->descriptor);
    return error_set(error, "%s: another recording is using it; name another file", path);
}

bool locked_file_is_at(const struct locked_file *file, const char *path) {
    struct stat opened, named;
    return fstat(file->descriptor, &opened) == 0 && stat(path, &named) == 0 &&
           opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

bool locked_file_close(struct locked_file *file, const char *path) {
    if (file->is_new && lseek(file->descriptor, 0, SEEK_END) == 0 && locked_file_is_at(file, path))
        unlink(path);
    return close(file->descriptor) == 0;
}
