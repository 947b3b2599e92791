#include "recorder/collector/pipes.h"

#include "support/map.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NAME_BYTES = 32, BOTH_ENDS = S_IRUSR | S_IWUSR };

static DIR *open_descriptors(pid_t task) {
    char path[NAME_BYTES];
    snprintf(path, sizeof path, "/proc/%d/fd", (int)task);
    return opendir(path);
}

/* The inode, or 0 for any other file. A named pipe is none, since anybody may yet open it. */
static uint64_t pipe_at(DIR *descriptors, const char *name) {
    static const char prefix[] = "pipe:[";
    char target[NAME_BYTES] = "";
    if (readlinkat(dirfd(descriptors), name, target, sizeof target - 1) < 0 ||
        strncmp(target, prefix, strlen(prefix)) != 0)
        return 0;
    return strtoull(target + strlen(prefix), NULL, 10);
}

/* Maps each pipe to the ends that are held, which the links' own modes give. */
static void list_pipes(DIR *descriptors, struct map *ends) {
    for (const struct dirent *entry; (entry = readdir(descriptors)) != NULL;) {
        uint64_t inode = pipe_at(descriptors, entry->d_name);
        struct stat link;
        if (inode != 0 &&
            fstatat(dirfd(descriptors), entry->d_name, &link, AT_SYMLINK_NOFOLLOW) == 0)
            map_put(ends, inode, map_get(ends, inode) | (link.st_mode & BOTH_ENDS));
    }
}

/* A pipe that came from another user's process came through the collector, which still has it. */
static bool list_pipes_of_others(pid_t pid, struct map *ends) {
    DIR *processes = opendir("/proc");
    if (processes == NULL)
        return false;
    bool is_complete = true;
    for (const struct dirent *entry; is_complete && (entry = readdir(processes)) != NULL;) {
        pid_t other = (pid_t)strtol(entry->d_name, NULL, 10);
        if (other == 0 || other == pid)
            continue;
        DIR *descriptors = open_descriptors(other);
        if (descriptors == NULL) {
            is_complete = errno == ENOENT || !is_descendant(other);
            continue;
        }
        list_pipes(descriptors, ends);
        closedir(descriptors);
    }
    closedir(processes);
    return is_complete;
}

static bool all_have_ends(DIR *descriptors, const struct survey *survey, const struct map *ends,
                          uint64_t expected) {
    vector_each (descriptor, &survey->awaited_files) {
        char name[NAME_BYTES];
        snprintf(name, sizeof name, "%d", *descriptor);
        uint64_t inode = pipe_at(descriptors, name);
        if (inode == 0 || map_get(ends, inode) != expected)
            return false;
    }
    return true;
}

bool awaits_only_own_pipes(pid_t pid, const struct survey *survey) {
    if (survey->awaited_files.count == 0)
        return true;
    DIR *descriptors = open_descriptors(survey->threads.items[0].task);
    if (descriptors == NULL)
        return false;
    struct map own = {0}, others = {0};
    list_pipes(descriptors, &own);
    bool are_own = all_have_ends(descriptors, survey, &own, BOTH_ENDS) &&
                   list_pipes_of_others(pid, &others) &&
                   all_have_ends(descriptors, survey, &others, 0);
    map_free(&own);
    map_free(&others);
    closedir(descriptors);
    return are_own;
}
