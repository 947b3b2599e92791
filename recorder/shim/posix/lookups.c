/* Library functions that are not thread-safe: those that return one entry that all threads share,
 * and those that change the environment while others may search it. */
#include "recorder/shim/posix/touching.h"

#include <grp.h>
#include <netdb.h>
#include <pwd.h>
#include <stdlib.h>
#include <unistd.h>

#define LOOKING_UP(type, name, parameters, arguments)                                              \
    TOUCHING(type, name, parameters, arguments,                                                    \
             shim_write(result, result != NULL ? sizeof *result : 0, caller))

LOOKING_UP(struct passwd *, getpwnam, (const char *name), (name))
LOOKING_UP(struct passwd *, getpwuid, (uid_t user), (user))
LOOKING_UP(struct group *, getgrnam, (const char *name), (name))
LOOKING_UP(struct group *, getgrgid, (gid_t group), (group))
LOOKING_UP(struct hostent *, gethostbyname, (const char *name), (name))
LOOKING_UP(struct hostent *, gethostbyaddr, (const void *address, socklen_t size, int family),
           (address, size, family))
LOOKING_UP(struct servent *, getservbyname, (const char *name, const char *protocol),
           (name, protocol))

/* The pointer stands for the whole list, which any change may move. */
TOUCHING(char *, getenv, (const char *name), (name), shim_read(&environ, sizeof environ, caller))

#define CHANGING_ENVIRONMENT(name, parameters, arguments)                                          \
    TOUCHING(int, name, parameters, arguments, shim_write(&environ, sizeof environ, caller))

CHANGING_ENVIRONMENT(setenv, (const char *name, const char *value, int replace),
                     (name, value, replace))
CHANGING_ENVIRONMENT(putenv, (char *setting), (setting))
CHANGING_ENVIRONMENT(unsetenv, (const char *name), (name))
