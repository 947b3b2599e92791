/* Library functions that read or fill their caller's objects. */
#include "recorder/shim/posix/socket_names.h"
#include "recorder/shim/posix/strings.h"

#include <arpa/inet.h>
#include <fnmatch.h>
#include <grp.h>
#include <iconv.h>
#include <netdb.h>
#include <pwd.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/statfs.h>
#include <sys/statvfs.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/utsname.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

static size_t address_size(int family) {
    return family == AF_INET6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
}

static char *position_of(char **cursor) {
    return cursor != NULL ? *cursor : NULL;
}

/* For a call that moved `cursor` on from `start`, through what it read or wrote. */
static void log_progress(typeof(shim_read) *log, char **cursor, const char *start,
                         const size_t *left, uintptr_t caller) {
    if (start == NULL || !shim_instrumented(caller))
        return;
    log(start, (size_t)(*cursor - start), caller);
    WRITES_OBJECT(cursor);
    WRITES_OBJECT(left);
}

char *__realpath_chk(const char *path, char *to, size_t room);

/* realpath() has two versions, and before glibc 2.36 a lookup finds the one that takes no NULL. */
static char *resolve(const char *path, char *to, size_t room, uintptr_t caller) {
    char *resolved = REAL(__realpath_chk)(path, to, room);
    if (resolved != NULL && shim_instrumented(caller)) {
        READS_STRING(path);
        WRITES_STRING(resolved);
    }
    return resolved;
}

#include "recorder/shim/posix/results.def"
