#include "analyzer/cli/replaying.h"

#include "analyzer/cli/recording.h"
#include "analyzer/cli/scratch.h"
#include "analyzer/explore/diagnosis.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum { SCRATCH_FILES = 2, OUTPUT_BYTES = 2048, OUTPUT_LINES = 12 };

bool replaying_open(struct replaying *replaying, const struct arguments *arguments, char **program,
                    bool captures_output, struct error *error) {
    replaying->arguments = *arguments;
    replaying->arguments.program = program;
    if (!reporting_open(&replaying->reporting, arguments, stderr, error) ||
        !pipeline_configure(&replaying->pipeline, arguments, &replaying->reporting, error) ||
        !segment_open(&replaying->segment, error) || !scratch_open(SCRATCH_FILES, error))
        return false;
    /* Real time means nothing in a scheduled run. */
    replaying->pipeline.options.stall_microseconds = 0;
    recording_catch_signals(scratch_remove);
    replaying->trace_path = scratch_file("run.snarl");
    replaying->output_path = captures_output ? scratch_file("output") : NULL;
    return true;
}

void replaying_close(struct replaying *replaying) {
    if (replaying->trace_path != NULL)
        scratch_remove();
    segment_close(&replaying->segment);
    reporting_close(&replaying->reporting);
}

/* The streams are those of the runs without a trace, but for where the output goes. */
static bool record_quietly(const struct replaying *replaying, const char *const *options,
                           int *status, struct error *error) {
    struct stat input;
    int output = open(replaying->output_path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (output < 0)
        return error_set(error, "%s: %s", replaying->output_path, strerror(errno));
    int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC), saved[STDERR_FILENO + 1];
    bool keeps_input = fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        saved[stream] = fcntl(stream, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
        dup2(stream != STDIN_FILENO ? output : keeps_input ? stream : nothing, stream);
    }
    bool recorded =
        record_program(&replaying->arguments, options, replaying->trace_path, status, error);
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++) {
        dup2(saved[stream], stream);
        close(saved[stream]);
    }
    close(nothing);
    close(output);
    return recorded;
}

/* The last lines. */
static string_list read_output(const char *path, struct arena *arena) {
    string_list lines = {0};
    char bytes[OUTPUT_BYTES + 1] = "", *rest = bytes;
    FILE *file = path != NULL ? fopen(path, "re") : NULL;
    if (file == NULL)
        return lines;
    if (fseek(file, -OUTPUT_BYTES, SEEK_END) != 0)
        rewind(file);
    bytes[fread(bytes, 1, OUTPUT_BYTES, file)] = '\0';
    fclose(file);
    for (char *line; (line = strtok_r(NULL, "\n", &rest)) != NULL;)
        list_add(arena, &lines, arena_printf(arena, "%s", line));
    size_t excess = lines.count > OUTPUT_LINES ? lines.count - OUTPUT_LINES : 0;
    return (string_list){lines.items + excess, lines.count - excess, lines.count - excess};
}

void replaying_show_output(const struct replaying *replaying) {
    struct arena arena = {0};
    string_list lines = read_output(replaying->output_path, &arena);
    list_each (line, &lines)
        fprintf(stderr, "%s\n", line);
    arena_free(&arena);
}

struct finishing {
    struct replaying *replaying;
    struct run_outcome *outcome;
};

static void finish_report(void *context, struct report *report, struct analysis *analysis,
                          struct trace_reader *reader) {
    const struct finishing *finishing = context;
    const struct ending *ending = report->traces.items[0]->ending;
    if (ending != NULL)
        finishing->outcome->status = W_EXITCODE((int)ending->code.value, (int)ending->signal.value);
    finishing->replaying->build = build_of(trace_reader_symbols(reader));
    if (recording_was_interrupted())
        return;
    struct describer describer = describer_for(analysis_program(analysis), report);
    diagnose(&describer, reader, finishing->outcome);
    describer_free(&describer);
    list_each (finding, &report->findings)
        if (finding_lead(finding)->kind == FINDING_FAILURE)
            account_of(finding)->output =
                read_output(finishing->replaying->output_path, &report->arena);
}

struct report *replay_trial(struct replaying *replaying, struct trial *trial, struct error *error) {
    const char *options[] = {replaying->segment.option, NULL};
    int status;
    trial->plan.mode = RUN_FOLLOWS;
    segment_load(&replaying->segment, trial);
    bool recorded =
        replaying->output_path != NULL
            ? record_quietly(replaying, options, &status, error)
            : record_program(&replaying->arguments, options, replaying->trace_path, &status, error);
    segment_unload(&replaying->segment, trial);
    if (recorded && !trial->outcome.has_begun)
        error_format(error, "%s did not get as far as main", replaying->arguments.program[0]);
    if (!recorded || !trial->outcome.has_begun) {
        replaying_show_output(replaying);
        return NULL;
    }
    struct pipeline pipeline = replaying->pipeline;
    pipeline.finish = finish_report;
    pipeline.finish_context = &(struct finishing){replaying, &trial->outcome};
    struct report *report = report_of_trace(&pipeline, replaying->trace_path, error);
    if (report != NULL) {
        report_rename_trace(report, 0,
                            arena_printf(&report->arena, "%s", replaying->arguments.program[0]));
        report->traces.items[0]->is_kept = known_number(false);
    }
    return report;
}
