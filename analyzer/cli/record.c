#include "analyzer/cli/command.h"
#include "analyzer/cli/recorder.h"
#include "support/text.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

char *recorder_path(struct error *error) {
    char directory[PATH_MAX];
    if (realpath("/proc/self/exe", directory) == NULL) {
        error_format(error, "cannot find the recorder: /proc/self/exe: %s", strerror(errno));
        return NULL;
    }
    *strrchr(directory, '/') = '\0';
    return format_string("%s/../libexec/snarl/snarl-record", directory);
}

void recorder_execute(const char *const *arguments, struct error *error) {
    char *path = recorder_path(error);
    if (path == NULL)
        return;
    VECTOR(const char *) words = {0};
    vector_push(&words, path);
    do
        vector_push(&words, *arguments);
    while (*arguments++ != NULL);
    execv(path, (char *const *)words.items);
    error_format(error, "cannot start the recorder: %s: %s", path, strerror(errno));
    vector_free(&words);
    deallocate(path);
}

static int run_record(const struct arguments *arguments, struct error *error) {
    recorder_execute((const char *const *)arguments->program, error);
    return RECORDER_FAILED;
}

const struct command record_command = {
    .name = "record",
    .summary = "Run a program and write its trace.",
    .syntax = TAKES_ANYTHING,
    .run = run_record,
};
