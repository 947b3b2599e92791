#include "analyzer/cli/trace_input.h"
#include "support/output.h"
#include "traceformat/export.h"

#include <string.h>
#include <strings.h>
#include <unistd.h>

struct form {
    const char *extension;
    bool (*export)(struct trace_export *export, struct error *error);
};

static const struct form forms[] = {
    {"snarl", export_native},
    {"yaml", export_scenario},
    {"yml", export_scenario},
    {"std", export_std},
};

static const struct form *choose_form(const char *path, const char *named, struct error *error) {
    const char *dot = strrchr(path, '.');
    const char *wanted = named != NULL ? named : dot != NULL ? dot + 1 : "";
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        if (strcasecmp(forms[i].extension, wanted) == 0)
            return &forms[i];
    if (named != NULL)
        error_format(error, "--to takes snarl, yaml or std, not '%s'", named);
    else
        error_format(error,
                     "%s: cannot tell which form to write: end the name in .snarl, .yaml or "
                     ".std, or use --to",
                     path);
    return NULL;
}

static bool write_trace(struct trace_export *export, const struct form *form, const char *path,
                        struct error *error) {
    struct output output;
    if (!output_open(&output, path, error))
        return false;
    export->stream = output.stream;
    export->name = output.path;
    if (form->export == export_native && isatty(fileno(output.stream)))
        error_format(error, "a .snarl trace is binary, and not for a terminal; try 'snarl dump'");
    else if (form->export(export, error))
        return output_commit(&output, error);
    output_abandon(&output);
    return false;
}

static int run_convert(const struct arguments *arguments, struct error *error) {
    if (arguments->operands.count != 2) {
        error_format(error, "expected a trace to read and a file to write: snarl convert IN OUT");
        return EXIT_ERROR;
    }
    const char *path = arguments->operands.items[1];
    if (output_overwrites(path, arguments->operands.items[0])) {
        error_format(error, "%s: the copy would replace its original; give it another name", path);
        return EXIT_ERROR;
    }
    const struct form *form = choose_form(path, option_value(arguments, "to"), error);
    struct trace_export export = {
        .reader = form != NULL ? open_trace(arguments->operands.items[0], error) : NULL,
        .source_locations = option_given(arguments, "source-locations"),
    };
    if (export.reader == NULL)
        return EXIT_ERROR;
    bool written = write_trace(&export, form, path, error);
    for (size_t i = 0; written && i < export.losses.count; i++)
        complain("warning: %s: %s", path, export.losses.items[i]);
    vector_free(&export.losses);
    return close_trace(export.reader, written, error);
}

static const struct command_option options[] = {
    {"to", 0, "FORM", "Write snarl, yaml or std, whatever OUT is called."},
    {"source-locations", 0, NULL,
     "In STD, write FILE:LINE instead of the numbers that RAPID needs."},
    {0},
};

const struct command convert_command = {
    .name = "convert",
    .summary = "Write a trace in another form.",
    .usage = "[OPTION...] IN OUT",
    .description =
        "IN is a .snarl trace, a YAML scenario, STD text or RapidBin, perhaps compressed with "
        "zstd. The extension of OUT (.snarl, .yaml or .std) says what to write. Either may be "
        "'-'. OUT is replaced only once it is whole.\n"
        "The forms .snarl and YAML keep everything. STD has only locks, accesses, forks and joins, "
        "so no hangs; warnings say what it could not keep.",
    .examples = "snarl convert trace.snarl trace.yaml\n"
                "snarl convert large.std.zst large.snarl\n"
                "snarl convert --to std trace.snarl - | zstd > trace.std.zst\n",
    .options = {options},
    .run = run_convert,
};
