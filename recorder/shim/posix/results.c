/* Library functions that fill their caller's memory, or something that all threads share. */
#include "recorder/shim/posix/strings.h"

#include <arpa/inet.h>
#include <grp.h>
#include <netdb.h>
#include <pwd.h>
#include <stdlib.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

/* The pointer is volatile because glibc takes NULL in places where it declares otherwise. */
static void write_unless_null(const void *volatile object, size_t size, uintptr_t caller) {
    WRITES(object, object != NULL ? size : 0);
}

#define WRITES_OBJECT(pointer) write_unless_null(pointer, sizeof *(pointer), caller)

/* Stands for the position that glibc keeps between calls. */
static char *strtok_position;

#include "recorder/shim/posix/results.def"
