/* `snarl record`: runs a program with the shim in it, and writes the trace. */
#include "recorder/collector/collect.h"
#include "recorder/collector/launch.h"
#include "recorder/collector/program.h"
#include "recorder/collector/scheduling.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Keeps the trace from becoming a standard stream. The program still finds that one closed. */
static void occupy_standard_streams(void) {
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", O_RDWR | O_CLOEXEC);
}

static bool check_command(const struct options *options, struct error *error) {
    const char *name = options->command[0], *obstacle = program_obstacle(name);
    if (obstacle != NULL)
        return error_set(error, "%s cannot be recorded: %s", name, obstacle);
    if (program_is_at(name, options->output))
        return error_set(error, "%s: the trace would overwrite the program", options->output);
    return true;
}

static bool open_trace(const struct options *options, struct locked_file *file,
                       struct error *error) {
    if (options->descriptor == 0)
        return locked_file_open(file, options->output, error);
    *file = (struct locked_file){.descriptor = options->descriptor};
    return fcntl(file->descriptor, F_SETFD, FD_CLOEXEC) == 0 ||
           error_set(error, "%s: cannot write: %s", options->output, strerror(errno));
}

static int run_program(const struct options *options, const char *shim_path,
                       struct stream *stream) {
    struct error error;
    struct rings rings;
    pid_t program = -EXIT_RECORDER_FAILED;
    if (rings_create(&rings, options->no_filter, &error)) {
        rings.control->scheduled_run = options->scheduled_run;
        program = launch_program(options, shim_path, &rings, &error);
    }
    if (program < 0) {
        complain("%s", error.message);
        return -program;
    }
    stream_begin(stream);
    if (options->is_scratch)
        stream_trade_space_for_time(stream);
    struct translator *translator =
        translator_create(stream, rings.control, shim_path, !options->no_source);
    int status = collect(program, options, &rings, translator);
    stream_end(stream);
    translator_destroy(translator);
    rings_destroy(&rings);
    return status;
}

static int record(struct options *options) {
    static struct stream stream;
    struct locked_file file;
    struct error error;
    char *shim_path = scheduling_open(options, &error) ? launch_find_shim(&error) : NULL;
    int status = EXIT_RECORDER_FAILED;
    if (shim_path != NULL && options->is_unrecorded) {
        status = launch_unrecorded(options, shim_path, &error);
        complain("%s", error.message);
    } else if (shim_path != NULL && check_command(options, &error) &&
               open_trace(options, &file, &error)) {
        stream_init(&stream, file, options->output, options->max_size);
        stream_announce_to(&stream, options->growth);
        status = run_program(options, shim_path, &stream);
        stream_close(&stream);
    } else {
        complain("%s", error.message);
    }
    deallocate(shim_path);
    if (!stream.has_failed)
        return status;
    complain("%s; the rest of the run was not recorded", stream.error.message);
    return EXIT_RECORDER_FAILED;
}

static void do_nothing(int number) {
    (void)number;
}

int main(int count, char **arguments) {
    /* So that writing fails at `ulimit -f`. The program would inherit SIG_IGN, but not a handler.
     */
    if (signal(SIGXFSZ, do_nothing) == SIG_IGN)
        signal(SIGXFSZ, SIG_IGN);
    memory_set_exit_status(EXIT_RECORDER_FAILED);
    struct options options;
    struct error error;
    if (!options_parse(&options, count, arguments, &error)) {
        complain("record: %s; see snarl record --help", error.message);
        return EXIT_RECORDER_FAILED;
    }
    if (options.help)
        return fputs(options_help, stdout) >= 0 && fflush(stdout) == 0 ? 0 : EXIT_RECORDER_FAILED;
    occupy_standard_streams();
    return record(&options);
}
