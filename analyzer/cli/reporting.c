#include "analyzer/cli/reporting.h"

#include "analyzer/cli/terminal.h"
#include "analyzer/report/fields.h"
#include "support/spelling.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { LEAST_WIDTH = 40, MOST_WIDTH = 1000 };

const struct option reporting_options[] = {
    {"format", 0, "F",
     "text, json, yaml, sarif, junit, html, dot or csv. The default goes by the output's "
     "extension, or is text."},
    {"output", 'o', "FILE",
     "Write the report there; - is standard output. Repeat it for several formats: the first "
     "--format belongs to the first -o, and so on."},
    {"suspected", 0, NULL, "Show in full what only a heuristic suspects."},
    {"color", 0, "WHEN", "always, never, or auto: on a terminal, unless NO_COLOR is set."},
    {"width", 0, "N", "Lay text out for N columns. By default only a terminal's is wrapped."},
    {0},
};

static const char *format_name(size_t index) {
    return report_formats[index] != NULL ? report_formats[index]->name : NULL;
}

static bool stat_directory_of(const char *path, struct stat *directory) {
    char *parent = format_string("%.*s.", (int)(basename(path) - path), path);
    bool exists = stat(parent, directory) == 0;
    deallocate(parent);
    return exists;
}

/* Also if neither exists yet. Devices and pipes can take any number of reports. */
static bool is_same_file(const char *left, const char *right) {
    struct stat a, b;
    if (stat(left, &a) == 0 && stat(right, &b) == 0)
        return S_ISREG(a.st_mode) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
    return strcmp(basename(left), basename(right)) == 0 && stat_directory_of(left, &a) &&
           stat_directory_of(right, &b) && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static bool reports_spare(const struct reporting *reporting, const char *path,
                          struct error *error) {
    vector_each (destination, &reporting->destinations)
        if (destination->path != NULL && strcmp(path, "-") != 0 &&
            is_same_file(destination->path, path))
            return error_set(error, "%s: the report would replace this file, which is in use",
                             path);
    return true;
}

bool reporting_spares(const struct reporting *reporting, const char *path, struct error *error) {
    const char *baseline = reporting->policy.new_baseline;
    if (baseline != NULL && strcmp(path, "-") != 0 && is_same_file(baseline, path))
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
    return reporting->config.path == NULL ||
           reporting_spares(reporting, reporting->config.path, error);
}

static const char *path_of(const struct reporting *reporting, const char *given) {
    return given != NULL ? given : reporting->stream == stdout ? "-" : "";
}

static bool add_destination(struct reporting *reporting, const char *format, const char *path,
                            struct error *error) {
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
    /* It is opened again at the end, so that an interrupted analysis leaves no file behind. */
    if (added.output.temporary != NULL)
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
    *reporting =
        (struct reporting){.stream = stream, .suspected = option_given(arguments, "suspected")};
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
    return policy_configure(&reporting->policy, &reporting->config, arguments, error) &&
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
                                 .suspected = reporting->suspected};
}

static bool write_to(const struct reporting *reporting, struct destination *destination,
                     const json_t *report, struct error *error) {
    struct output *output = &destination->output;
    if (destination->path != NULL && output->stream == NULL &&
        !output_open(output, destination->path, error))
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

static int status_of(const json_t *report) {
    field_each (finding, report, "findings")
        if (field_flag(finding, "fails"))
            return EXIT_FINDINGS;
    return field_flag(report, "complete") ? EXIT_CLEAN : EXIT_ERROR;
}

int reporting_write(struct reporting *reporting, const json_t *report, struct error *error) {
    bool written = true, seen = false;
    /* One that fails does not keep the others from being written. */
    vector_each (destination, &reporting->destinations) {
        written = write_to(reporting, destination, report, error) && written;
        seen = seen || (destination->format == report_formats[0] &&
                        (destination->path == NULL || strcmp(destination->path, "-") == 0));
    }
    if (!seen)
        field_each (gap, report, "incomplete")
            complain("incomplete: %s", string_of(gap));
    return written ? status_of(report) : EXIT_ERROR;
}

int reporting_finish(struct reporting *reporting, json_t *report, struct error *error) {
    bool applied = policy_apply(&reporting->policy, report, error);
    int status = reporting_write(reporting, report, error);
    return applied ? status : EXIT_ERROR;
}
