#include "analyzer/cli/pipeline.h"

#include "analyzer/cli/progress.h"
#include "analyzer/detect/algorithms.h"
#include "support/spelling.h"
#include "support/text.h"

#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { JOB_LIMIT = 1024, SHARD_LIMIT = 1000000, DEFAULT_STALL_MICROSECONDS = 1000000 };

const struct command_option pipeline_options[] = {
    {"algorithms", 'a', "ALG,...",
     "Run only these, or 'all'. Then everything that they find is shown, and fails."},
    {"stall", 0, "TIME",
     "Report waits this long as stalls: seconds, or with ms or us. The default is 1; 0 turns it "
     "off."},
    {"jobs", 'j', "N", "Use up to N threads. The default is one for each available core."},
    {"max-memory", 0, "SIZE", "Stop with an error rather than use more, such as 512M or 4G."},
    {0},
};

void pipeline_print_algorithms(FILE *stream) {
    fputs("\nAlgorithms (* marks those of the default analysis):\n", stream);
    for (unsigned i = 0; i < algorithm_count; i++) {
        char *term = format_string("%s%s", algorithms[i].engine->name,
                                   algorithms[i].traits & IN_DEFAULT ? " *" : "");
        help_print_entry(stream, term, algorithms[i].engine->summary);
        deallocate(term);
    }
}

static const char *algorithm_name(size_t index) {
    return index < algorithm_count ? algorithms[index].engine->name : NULL;
}

static bool add_algorithms(void *options, const char *list, struct error *error) {
    uint32_t *chosen = &((struct analysis_options *)options)->algorithms;
    char *names = copy_string(list), *rest;
    char *name = strtok_r(names, ", ", &rest);
    bool known = name != NULL || spelling_refuse("algorithm", list, algorithm_name, error);
    for (; known && name != NULL; name = strtok_r(NULL, ", ", &rest)) {
        uint32_t index = algorithm_find(name);
        if (index != NONE)
            *chosen |= UINT32_C(1) << index;
        else if (strcasecmp(name, "all") == 0)
            *chosen |= algorithms_with(0);
        else
            known = spelling_refuse("algorithm", name, algorithm_name, error);
    }
    deallocate(names);
    return known;
}

static bool parse_stall(void *options, const char *value, struct error *error) {
    return parse_duration(value, &((struct analysis_options *)options)->stall_microseconds) ||
           error_set(error, "--stall takes a time such as 2, 0.5s or 250ms, not '%s'", value);
}

static bool parse_shard(const char *value, struct analysis_options *options, struct error *error) {
    char *end;
    unsigned long index = strtoul(value, &end, 10);
    unsigned long count = *end == '/' ? strtoul(end + 1, &end, 10) : 0;
    if (*end != '\0' || index < 1 || index > count || count > SHARD_LIMIT)
        return error_set(error, "--shard takes K/N with K from 1 to N, such as 2/4, not '%s'",
                         value);
    options->shard = (uint32_t)index - 1;
    options->shard_count = (uint32_t)count;
    return true;
}

static bool limit_memory(void *unused, const char *value, struct error *error) {
    (void)unused;
    uint64_t bytes;
    if (!parse_size(value, &bytes) || bytes == 0)
        return error_set(error, "--max-memory takes a size such as 512M or 4G, not '%s'", value);
    memory_set_limit(bytes);
    return true;
}

static uint64_t available_cores(void) {
    cpu_set_t cores;
    long count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores)
                                                                 : sysconf(_SC_NPROCESSORS_ONLN);
    return count < 1 ? 1 : count > JOB_LIMIT ? JOB_LIMIT : (uint64_t)count;
}

bool pipeline_configure(struct pipeline *pipeline, const struct arguments *arguments,
                        const struct reporting *reporting, struct error *error) {
    *pipeline = (struct pipeline){.options.stall_microseconds = DEFAULT_STALL_MICROSECONDS};
    struct analysis_options *options = &pipeline->options;
    pipeline->lists_passes = option_given(arguments, "passes");
    if (option_given(arguments, "locks"))
        pipeline->extras = WITH_LOCK_USAGE | WITH_LOCK_ORDERS;
    else if (reporting_shows_locks(reporting))
        pipeline->extras = WITH_LOCK_USAGE;
    uint64_t jobs = available_cores();
    if (!option_number(arguments, "jobs", 1, JOB_LIMIT, &jobs, error))
        return false;
    options->jobs = (unsigned)jobs;
    const char *shard = option_value(arguments, "shard");
    const struct config *config = &reporting->config;
    return (shard == NULL || parse_shard(shard, options, error)) &&
           configured_option(arguments, config, "algorithms", add_algorithms, options, error) &&
           configured_option(arguments, config, "stall", parse_stall, options, error) &&
           configured_option(arguments, config, "max-memory", limit_memory, NULL, error);
}

struct report *report_of_trace(const struct pipeline *pipeline, const char *path,
                               struct error *error) {
    return report_of_growing_trace(pipeline, path, NO_GROWTH, error);
}

struct report *report_of_growing_trace(const struct pipeline *pipeline, const char *path,
                                       int growth, struct error *error) {
    struct analysis_options options = pipeline->options;
    struct trace_reader *reader = trace_reader_follow(path, growth, options.jobs, error);
    if (reader == NULL)
        return NULL;
    struct progress progress;
    if (progress_start(&progress, path)) {
        options.on_progress = progress_update;
        options.progress_context = &progress;
    }
    struct analysis *analysis = analysis_new(reader, &options, &all_engines);
    struct report *report = explain(analysis, reader, path, pipeline->extras, error);
    if (report != NULL && pipeline->finish != NULL)
        pipeline->finish(pipeline->finish_context, report, analysis, reader);
    if (report != NULL)
        policy_apply_recorded(report);
    progress_end(&progress);
    if (report != NULL && pipeline->lists_passes) {
        char *passes = analysis_describe_passes(analysis);
        fputs(passes, stderr);
        deallocate(passes);
    }
    analysis_free(analysis);
    trace_reader_close(reader);
    return report;
}
