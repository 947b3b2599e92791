#include "support/output.h"

#include "support/memory.h"
#include "support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define DESCRIPTORS "/proc/self/fd"

enum { LINK_LIMIT = 40 }; /* as in the kernel */

static char *path_beside(const char *path, const char *name) {
    return format_string("%.*s%s", *name == '/' ? 0 : (int)(basename(path) - path), path, name);
}

/* The descriptor that a path such as /dev/fd/3 stands for, or -1. */
static int descriptor_named(const char *path) {
    const char *number = path_below("/dev/fd", path);
    number = number != NULL ? number : path_below(DESCRIPTORS, path);
    if (number == NULL)
        return -1;
    char *end;
    long descriptor = strtol(number, &end, 10);
    return end > number && *end == '\0' && descriptor <= INT_MAX ? (int)descriptor : -1;
}

/* Unlike realpath(), it also follows a link to a file that is yet to be made. */
static char *follow_links(const char *start) {
    char *path = copy_string(start), target[PATH_MAX];
    for (int links = 0; links < LINK_LIMIT && descriptor_named(path) < 0; links++) {
        ssize_t length = readlink(path, target, sizeof target - 1);
        if (length < 0)
            break;
        target[length] = '\0';
        char *next = path_beside(path, target);
        deallocate(path);
        path = next;
    }
    return path;
}

/* Gives the open file `unnamed` a temporary name, or makes a new file if that is -1. Returns the
 * file's descriptor, or -1. */
static int name_temporary(struct output *output, int unnamed) {
    char name[64], source[64];
    snprintf(source, sizeof source, DESCRIPTORS "/%d", unnamed);
    for (unsigned attempt = 0;; attempt++) {
        snprintf(name, sizeof name, ".snarl-%d-%u.part", (int)getpid(), attempt);
        char *path = path_beside(output->path, name);
        int result = unnamed < 0 ? open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)
                                 : linkat(AT_FDCWD, source, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
        if (result >= 0) {
            output->temporary = path;
            return unnamed < 0 ? result : unnamed;
        }
        deallocate(path);
        if (errno != EEXIST)
            return -1;
    }
}

/* Where the file system allows, the file has no name until it is whole, so that a process that is
 * killed leaves nothing behind. */
static int open_temporary(struct output *output) {
    char *directory = path_beside(output->path, ".");
    int descriptor = access(DESCRIPTORS, F_OK) == 0
                         ? open(directory, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666)
                         : -1;
    deallocate(directory);
    return descriptor >= 0 ? descriptor : name_temporary(output, -1);
}

static int open_descriptor(struct output *output) {
    /* Opened anew, a file would not share its position with the shell's descriptor. */
    int inherited = descriptor_named(output->path);
    if (inherited >= 0)
        return fcntl(inherited, F_DUPFD_CLOEXEC, 0);
    struct stat old;
    bool exists = stat(output->path, &old) == 0;
    if (exists && !S_ISREG(old.st_mode))
        return open(output->path, O_WRONLY | O_CLOEXEC | O_NOCTTY);
    if (exists ? access(output->path, W_OK) != 0 : errno != ENOENT)
        return -1;
    output->replaces = true;
    int descriptor = open_temporary(output);
    if (exists && descriptor >= 0)
        fchmod(descriptor, old.st_mode & 0777);
    return descriptor;
}

bool output_open(struct output *output, const char *path, struct error *error) {
    if (strcmp(path, "-") == 0) {
        *output = (struct output){.stream = stdout, .path = copy_string("standard output")};
        return true;
    }
    *output = (struct output){.path = follow_links(path)};
    int descriptor = open_descriptor(output);
    if (descriptor >= 0 && (output->stream = fdopen(descriptor, "w")) != NULL)
        return true;
    error_format(error, "%s: cannot write: %s", path, strerror(errno));
    if (descriptor >= 0)
        close(descriptor);
    output_abandon(output);
    return false;
}

bool output_commit(struct output *output, struct error *error) {
    bool whole = fflush(output->stream) == 0 && !ferror(output->stream);
    if (whole && output->replaces && output->temporary == NULL)
        whole = name_temporary(output, fileno(output->stream)) >= 0;
    if (output->stream != stdout)
        whole = fclose(output->stream) == 0 && whole;
    output->stream = NULL;
    if (whole && output->replaces)
        whole = rename(output->temporary, output->path) == 0;
    if (whole) {
        deallocate(output->temporary);
        output->temporary = NULL;
    } else {
        error_format(error, "%s: cannot write: %s", output->path, strerror(errno));
    }
    output_abandon(output);
    return whole;
}

void output_abandon(struct output *output) {
    if (output->stream != NULL && output->stream != stdout)
        fclose(output->stream);
    if (output->temporary != NULL)
        unlink(output->temporary);
    deallocate(output->temporary);
    deallocate(output->path);
    *output = (struct output){0};
}

static bool is_same_inode(const char *left, const char *right) {
    struct stat a, b;
    return stat(left, &a) == 0 && stat(right, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

bool is_same_file(const char *left, const char *right) {
    struct stat status;
    if (stat(left, &status) == 0)
        return S_ISREG(status.st_mode) && is_same_inode(left, right);
    char *ends[] = {follow_links(left), follow_links(right)};
    char *directories[] = {path_beside(ends[0], "."), path_beside(ends[1], ".")};
    bool same = strcmp(basename(ends[0]), basename(ends[1])) == 0 &&
                is_same_inode(directories[0], directories[1]);
    for (size_t i = 0; i < 2; i++) {
        deallocate(ends[i]);
        deallocate(directories[i]);
    }
    return same;
}

bool output_overwrites(const char *path, const char *input) {
    return strcmp(path, "-") != 0 &&
           is_same_file(path, strcmp(input, "-") == 0 ? "/dev/stdin" : input);
}
