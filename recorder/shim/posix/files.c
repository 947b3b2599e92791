/* Finding that a file is there, or is gone, comes after its creation or removal, as with markers
 * and lock files. A name counts together with its folder's inode, however the path spells that.
 * This costs system calls, so it is left out where no memory is recorded. */
#include "recorder/shim/posix/strings.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum { FOLDER_PATH_BYTES = 1024, MOST_LINKS = 40 };
enum state { GONE, THERE };

static bool is_logged(void) {
    return instrumented_module_count > 0 && shim_recording();
}

/* Of the first `length` bytes of `path`. 0 if there is no such folder. */
static __attribute__((noinline)) uint64_t folder_key(int base, const char *path, size_t length) {
    char folder[FOLDER_PATH_BYTES];
    if (length >= sizeof folder)
        return hash_bytes(path, length);
    *(char *)mempcpy(folder, path, length) = '\0';
    struct stat status = {0};
    if (KERNEL(newfstatat, base, folder, &status, AT_EMPTY_PATH) != 0)
        return 0;
    return edge_key(status.st_dev, status.st_ino);
}

/* For the part of `path` from `start` to `end`. False if its folder is not there. */
static bool log_name(enum trace_kind kind, int base, const char *path, size_t start, size_t end,
                     enum state state, uintptr_t caller) {
    uint64_t folder = folder_key(base, path, start);
    uint64_t name = hash_combine(folder, hash_bytes(path + start, end - start));
    if (folder != 0)
        edge_event(kind, edge_key(name, state), caller);
    return folder != 0;
}

/* A file whose folder is gone went with that. */
static void log_state(enum trace_kind kind, int base, const char *path, enum state state,
                      uintptr_t caller) {
    for (size_t end = REAL(strlen)(path), start; end > 0; end = start) {
        while (end > 1 && path[end - 1] == '/')
            end--;
        for (start = end - 1; start > 0 && path[start - 1] != '/';)
            start--;
        if (log_name(kind, base, path, start, end, state, caller))
            return;
    }
}

static void log_path_read(const char *path, uintptr_t caller) {
    if (shim_instrumented(caller))
        READS_STRING(path);
}

/* If the name from `start` to `end` is a symbolic link, puts its target there, and returns where
 * that starts. Else returns `end`. */
static __attribute__((noinline)) size_t expand_link(int base, char way[FOLDER_PATH_BYTES],
                                                    size_t start, size_t end) {
    char target[FOLDER_PATH_BYTES], after = way[end];
    way[end] = target[0] = '\0';
    long length = KERNEL(readlinkat, base, way, target, sizeof target);
    way[end] = after;
    size_t place = target[0] == '/' ? 0 : start, rest = REAL(strlen)(way + end) + 1;
    if (length <= 0 || place + (size_t)length + rest > FOLDER_PATH_BYTES)
        return end;
    REAL(memmove)(way + place + length, way + end, rest);
    REAL(memcpy)(way + place, target, (size_t)length);
    return place;
}

/* A file that is found shows that each folder and link on the way to it is there too. `flags` may
 * have AT_SYMLINK_NOFOLLOW. */
static __attribute__((noinline)) void log_way(int base, const char *path, int flags,
                                              enum state state, uintptr_t caller) {
    char way[FOLDER_PATH_BYTES];
    size_t size = REAL(strlen)(path) + 1, links = 0;
    if (size > sizeof way)
        return log_state(TRACE_WAIT, base, path, state, caller);
    REAL(memcpy)(way, path, size);
    for (size_t start = 0; way[start += REAL(strspn)(way + start, "/")] != '\0';) {
        size_t end = start + REAL(strcspn)(way + start, "/");
        if (state == THERE)
            log_name(TRACE_WAIT, base, way, start, end, THERE, caller);
        bool follows = links < MOST_LINKS && (way[end] != '\0' || !(flags & AT_SYMLINK_NOFOLLOW));
        start = follows ? expand_link(base, way, start, end) : end;
        links += start != end;
    }
    if (state == GONE)
        log_state(TRACE_WAIT, base, path, GONE, caller);
    if (state == GONE && links > 0)
        log_state(TRACE_WAIT, base, way, GONE, caller);
}

/* The path is volatile because the kernel takes NULL where glibc declares otherwise. */
static void looked(int base, const char *volatile path, int flags, bool found, uintptr_t caller) {
    if (!is_logged() || (!found && errno == EFAULT))
        return;
    log_path_read(path, caller);
    if (path != NULL && (found || errno == ENOENT))
        log_way(base, path, flags, found ? THERE : GONE, caller);
}

/* Before a call that leaves the file in that state. Only one that changes something tells others
 * anything. Returns whether it looks like that. */
static bool will_make(enum state state, int base, const char *path, uintptr_t caller) {
    if (!is_logged())
        return false;
    struct stat status;
    long error = -KERNEL(newfstatat, base, path, &status, AT_SYMLINK_NOFOLLOW);
    if (error != EFAULT)
        log_path_read(path, caller);
    bool changes = error == (state == THERE ? ENOENT : 0);
    if (changes)
        log_state(TRACE_SIGNAL, base, path, state, caller);
    return changes;
}

/* After a call that fails unless it changes the state. */
static void made(enum state state, int base, const char *path, bool was_foreseen, bool succeeded,
                 uintptr_t caller) {
    if (!is_logged())
        return;
    if (succeeded && !was_foreseen)
        log_state(TRACE_SIGNAL, base, path, state, caller);
    if (succeeded || errno == (state == THERE ? EEXIST : ENOENT))
        log_state(TRACE_WAIT, base, path, succeeded ? !state : state, caller);
}

static bool will_open(int base, const char *path, int flags, uintptr_t caller) {
    return (flags & O_CREAT) && will_make(THERE, base, path, caller);
}

/* A call that may create the file learns nothing, unless it insists on creating it. */
static void opened(int base, const char *path, int flags, bool was_foreseen, bool succeeded,
                   uintptr_t caller) {
    if ((flags & O_CREAT) == 0)
        looked(base, path, flags & O_NOFOLLOW ? AT_SYMLINK_NOFOLLOW : 0, succeeded, caller);
    else if (flags & O_EXCL)
        made(THERE, base, path, was_foreseen, succeeded, caller);
}

static int flags_of_mode(const char *mode) {
    bool insists = REAL(memchr)(mode, 'x', REAL(strcspn)(mode, ",")) != NULL;
    return mode[0] == 'r' ? 0 : O_CREAT | (insists ? O_EXCL : 0);
}

/* The new name changes also if it was there. */
static void will_move(int from_base, const char *from, int to_base, const char *volatile to,
                      uintptr_t caller) {
    if (will_make(GONE, from_base, from, caller) && to != NULL) {
        log_path_read(to, caller);
        log_state(TRACE_SIGNAL, to_base, to, THERE, caller);
    }
}

#include "recorder/shim/posix/files.def"
