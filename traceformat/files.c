#include "traceformat/files.h"

#include "support/memory.h"
#include "support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

bool write_fully(int descriptor, const void *bytes, size_t length) {
    for (size_t done = 0; done < length;) {
        ssize_t count = write(descriptor, (const char *)bytes + done, length - done);
        if (count >= 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

ssize_t read_fully_at(int descriptor, void *bytes, size_t length, uint64_t offset) {
    size_t done = 0;
    while (done < length) {
        ssize_t count =
            pread(descriptor, (char *)bytes + done, length - done, (off_t)(offset + done));
        if (count == 0)
            break;
        if (count > 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return -1;
    }
    return (ssize_t)done;
}

const char *temporary_folder(void) {
    const char *folder = getenv("TMPDIR");
    return folder != NULL && *folder != '\0' ? folder : "/tmp";
}

bool temporary_file_failed(const char *name, struct error *error) {
    return error_set(error, "%s: cannot keep a temporary copy in %s (TMPDIR chooses the place): %s",
                     name, temporary_folder(), strerror(errno));
}

int open_temporary_file(const char *name, struct error *error) {
    char *path = format_string("%s/snarl-XXXXXX", temporary_folder());
    int descriptor = mkostemp(path, O_CLOEXEC);
    if (descriptor >= 0)
        unlink(path);
    else
        temporary_file_failed(name, error);
    deallocate(path);
    return descriptor;
}
