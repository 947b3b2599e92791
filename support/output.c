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

static FILE *open_temporary(struct output *output, const struct stat *old) {
    if (old != NULL && access(output->path, W_OK) != 0)
        return NULL;
    for (unsigned attempt = 0;; attempt++) {
        char *name = format_string("%s.%d-%u.part", output->path, (int)getpid(), attempt);
        FILE *stream = fopen(name, "wxe");
        if (stream != NULL) {
            if (old != NULL)
                fchmod(fileno(stream), old->st_mode & 0777);
            output->temporary = name;
            return stream;
        }
        deallocate(name);
        if (errno != EEXIST)
            return NULL;
    }
}

bool output_open(struct output *output, const char *path, struct error *error) {
    if (strcmp(path, "-") == 0) {
        *output = (struct output){.stream = stdout, .path = copy_string("standard output")};
        return true;
    }
    struct stat old;
    char resolved[PATH_MAX];
    bool exists = stat(path, &old) == 0;
    /* /dev/stdout may lead to a regular file that the shell has open. */
    bool direct = exists && (!S_ISREG(old.st_mode) || strncmp(path, "/dev/std", 8) == 0 ||
                             strncmp(path, "/dev/fd/", 8) == 0);
    bool follow = exists && !direct && realpath(path, resolved) != NULL;
    *output = (struct output){.path = copy_string(follow ? resolved : path)};
    output->stream = direct ? fopen(path, "ae") : open_temporary(output, exists ? &old : NULL);
    if (output->stream != NULL)
        return true;
    error_format(error, "%s: cannot write: %s", path, strerror(errno));
    output_abandon(output);
    return false;
}

bool output_commit(struct output *output, struct error *error) {
    bool whole = fflush(output->stream) == 0 && !ferror(output->stream);
    if (output->stream != stdout)
        whole = fclose(output->stream) == 0 && whole;
    output->stream = NULL;
    if (whole && output->temporary != NULL)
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
