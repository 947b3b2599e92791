#include "analyzer/cli/reporting.h"

#include "analyzer/cli/terminal.h"
#include "analyzer/report/causes.h"
#include "support/spelling.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum { LEAST_WIDTH = 40, MOST_WIDTH = 1000 };

const struct command_option reporting_options[] = {
    {"format", 0, "F",
     "text, json, yaml, sarif, junit, html, dot or csv. The default goes by the output's "
     "extension, or is text."},
    {"output", 'o', "FILE",
     "Write the report there; - is standard output. Repeat it for several formats: the first "
     "--format belongs to the first -o, and so on."},
    {"suspected", 0, NULL, "Show in full what only a heuristic suspects."},
    {"expand", 0, NULL, "Show in full all the findings of one cause, not only the first few."},
    {"color", 0, "WHEN", "always, never, or auto: on a terminal, unless NO_COLOR is set."},
    {"width", 0, "N", "Lay text out for N columns. By default only a terminal's is wrapped."},
    {0},
};

static const char *format_name(size_t index) {
    return report_formats[index] != NULL ? report_formats[index]->name : NULL;
}

static bool reports_spare(const struct reporting *reporting, const char *path,
                          struct error *error) {
    vector_each (destination, &reporting->destinations)
        if (destination->path != NULL && output_overwrites(destination->path, path))
            return error_set(error, "%s: the report would replace this file, which is in use",
                             path);
    return true;
}

bool reporting_spares(const struct reporting *reporting, const char *path, struct error *error) {
    const char *baseline = reporting->policy.new_baseline;
    if (baseline != NULL && output_overwrites(baseline, path))
        return error_set(error, "%s: the baseline would replace this file, which is in use", path);
    return reports_spare(reporting, path, error);
}

static bool spares_policy_files(const struct reporting *reporting,
                                const struct arguments *arguments, struct error *error) {
    vector_each (given, &arguments->options) {
        const char *name = given->option->name;
        if (strcmp(name, "suppressions") == 0 && !reporting_spares(reporting, given->value, error))
            return false;
        if (strstr(name, "baseline") != NULL && !reports_spare(reporting, given->value, error))
            return false;
    }
    const struct config *config = &reporting->config;
    vector_each (setting, &config->settings)
        if (strcmp(setting->name, "baseline") == 0 &&
            !reports_spare(reporting, setting->value, error))
            return false;
    vector_each (path, &config->suppression_files)
        if (!reporting_spares(reporting, *path, error))
            return false;
    return config->path == NULL || reporting_spares(reporting, config->path, error);
}

static const char *path_of(const struct reporting *reporting, const char *given) {
    return given != NULL ? given : reporting->stream == stdout ? "-" : "";
}

static bool add_destination(struct reporting *reporting, const char *format, const char *path,
                            struct error *error) {
    /* The -o of 'snarl record' names the trace, so this is an easy slip. */
    const char *extension = path != NULL ? strrchr(path, '.') : NULL;
    if (extension != NULL && strcasecmp(extension, ".snarl") == 0)
        return error_set(error,
                         "%s: this is the name of a trace, but -o names a report here; "
                         "'snarl run' keeps its trace with --trace",
                         path);
    struct destination added = {.path = path};
    added.format =
        format != NULL ? report_format_named(format) : report_format_for(path != NULL ? path : "");
    if (added.format == NULL)
        return spelling_refuse("format", format, format_name, error);
    vector_each (other, &reporting->destinations)
        if (is_same_file(path_of(reporting, other->path), path_of(reporting, path)))
            return error_set(error, "the %s and %s reports would go to one place; give each its -o",
                             other->format->name, added.format->name);
    if (path != NULL && !output_open(&added.output, path, error))
        return false;
    /* A file is opened again at the end: the program under 'snarl run' may remake its directory. */
    added.is_file = added.output.replaces;
    if (added.is_file)
        output_abandon(&added.output);
    vector_push(&reporting->destinations, added);
    return true;
}

static bool parse_colouring(const char *when, enum colouring *colouring, struct error *error) {
    static const char *const names[] = {"auto", "always", "never"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strcasecmp(when, names[i]) == 0) {
            *colouring = (enum colouring)i;
            return true;
        }
    }
    return error_set(error, "--color takes always, never or auto, not '%s'", when);
}

bool reporting_open(struct reporting *reporting, const struct arguments *arguments, FILE *stream,
                    struct error *error) {
    *reporting = (struct reporting){.stream = stream,
                                    .suspected = option_given(arguments, "suspected"),
                                    .expands = option_given(arguments, "expand")};
    const char *when = option_value(arguments, "color");
    if ((when != NULL && !parse_colouring(when, &reporting->colouring, error)) ||
        !option_number(arguments, "width", LEAST_WIDTH, MOST_WIDTH, &reporting->width, error))
        return false;
    for (size_t i = 0;; i++) {
        const char *format = option_value_at(arguments, "format", i);
        const char *path = option_value_at(arguments, "output", i);
        if (i > 0 && format == NULL && path == NULL)
            break;
        if (!add_destination(reporting, format, path, error))
            return false;
    }
    const char *program = arguments->program != NULL ? arguments->program[0] : "";
    return policy_configure(&reporting->policy, &reporting->config, arguments, error) &&
           (strchr(program, '/') == NULL || reporting_spares(reporting, program, error)) &&
           spares_policy_files(reporting, arguments, error);
}

void reporting_close(struct reporting *reporting) {
    vector_each (destination, &reporting->destinations)
        output_abandon(&destination->output);
    vector_free(&reporting->destinations);
    policy_free(&reporting->policy);
    config_free(&reporting->config);
}

bool reporting_shows_locks(const struct reporting *reporting) {
    vector_each (destination, &reporting->destinations)
        if (destination->format->shows_locks)
            return true;
    return false;
}

static struct report_style style_for(const struct reporting *reporting, FILE *stream) {
    const char *no_colour = getenv("NO_COLOR");
    bool suits = terminal_is_smart(stream) && (no_colour == NULL || *no_colour == '\0');
    unsigned width = reporting->width != 0 ? (unsigned)reporting->width : terminal_width(stream);
    return (struct report_style){.colour = reporting->colouring == COLOUR_AUTO
                                               ? suits
                                               : reporting->colouring == COLOUR_ALWAYS,
                                 .width = width == 0 || width >= LEAST_WIDTH ? width : LEAST_WIDTH,
                                 .suspected = reporting->suspected,
                                 .expands = reporting->expands};
}

static bool write_to(const struct reporting *reporting, struct destination *destination,
                     const struct report *report, struct error *error) {
    struct output *output = &destination->output;
    if (destination->is_file && !output_open(output, destination->path, error))
        return false;
    FILE *stream = destination->path != NULL ? output->stream : reporting->stream;
    struct report_style style = style_for(reporting, stream);
    /* Standard error has no buffer, and formats write a few bytes at a time. */
    static char buffer[BUFSIZ];
    if (stream == stderr)
        setvbuf(stderr, buffer, _IOFBF, sizeof buffer);
    destination->format->write(stream, report, &style);
    if (stream == stderr) {
        fflush(stderr);
        setvbuf(stderr, NULL, _IONBF, 0);
    }
    return destination->path == NULL || output_commit(output, error);
}

static int status_of(const struct report *report) {
    list_each (finding, &report->findings)
        if (finding->fails)
            return EXIT_FINDINGS;
    return report_is_complete(report) ? EXIT_CLEAN : EXIT_ERROR;
}

int reporting_write(struct reporting *reporting, struct report *report, struct error *error) {
    group_by_cause(report);
    bool written = true, seen = false;
    /* One that fails does not keep the others from being written. Files come first, since a closed
     * pipe ends the process. */
    vector_each (destination, &reporting->destinations)
        if (destination->is_file)
            written = write_to(reporting, destination, report, error) && written;
    vector_each (destination, &reporting->destinations) {
        if (destination->is_file)
            continue;
        written = write_to(reporting, destination, report, error) && written;
        seen = seen || (destination->format == report_formats[0] &&
                        (destination->path == NULL || strcmp(destination->path, "-") == 0));
    }
    if (!seen)
        list_each (gap, &report->incomplete)
            complain("incomplete: %s", gap);
    return written ? status_of(report) : EXIT_ERROR;
}

int reporting_finish(struct reporting *reporting, struct report *report, struct error *error) {
    bool applied = policy_apply(&reporting->policy, report, error);
    int status = reporting_write(reporting, report, error);
    return applied ? status : EXIT_ERROR;
}
