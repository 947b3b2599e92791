#include "recorder/collector/options.h"

#include "support/text.h"
#include "traceformat/growth.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_SIZE = 256,
    NO_KILL,
    NO_SOURCE,
    NO_FILTER,
    WAIT_CHILDREN,
    SHAKE,
    SCHEDULER,
    UNRECORDED,
    PARENT,
    DESCRIPTOR,
    SCRATCH,
    GROWTH
};

const char options_help[] =
    "Usage: snarl record [OPTION...] [--] PROGRAM [ARGUMENT...]\n"
    "\n"
    "Run a program, and record what it and its child processes do. Any dynamically\n"
    "linked program shows its locking. One built with snarl-cc or snarl-c++ also shows\n"
    "its memory accesses, which finding races needs.\n"
    "\n"
    "Options:\n"
    "  -o, --output TRACE   write this file (default: trace.snarl)\n"
    "      --max-size SIZE  stop recording at about this size, such as 500M, and let\n"
    "                       the program go on\n"
    "      --no-kill        do not end a process whose threads deadlock\n"
    "      --no-source      keep source lines out of the trace\n"
    "      --no-filter      keep repeated and neighbouring accesses apart (slow)\n"
    "      --wait-children  record until the last child has ended, as for a daemon\n"
    "      --shake SEED     delay threads at random, to try another schedule\n"
    "  -h, --help           show this help\n"
    "\n"
    "Exit status: the program's; 128+N if signal N ended it; 124 after a deadlock;\n"
    "125 if recording failed; 126 if the program cannot be run; 127 if it is not found.\n"
    "\n"
    "Examples:\n"
    "  snarl record -- ./server --port 8080 && snarl analyze\n"
    "  snarl record -o tests.snarl -- make check\n"
    "  snarl record --max-size 2G --wait-children -- ./daemon\n";

static const struct option long_options[] = {
    {"output", required_argument, NULL, 'o'},
    {"max-size", required_argument, NULL, MAX_SIZE},
    {"no-kill", no_argument, NULL, NO_KILL},
    {"no-source", no_argument, NULL, NO_SOURCE},
    {"no-filter", no_argument, NULL, NO_FILTER},
    {"wait-children", no_argument, NULL, WAIT_CHILDREN},
    {"shake", required_argument, NULL, SHAKE},
    {"help", no_argument, NULL, 'h'},
    /* For snarl's other commands only. */
    {"scheduler", required_argument, NULL, SCHEDULER},
    {"unrecorded", no_argument, NULL, UNRECORDED},
    {"parent", required_argument, NULL, PARENT},
    {"descriptor", required_argument, NULL, DESCRIPTOR},
    {"scratch", no_argument, NULL, SCRATCH},
    {"growth", required_argument, NULL, GROWTH},
    {0},
};

static bool parse_seed(const char *word, uint64_t *seed) {
    size_t digits = strspn(word, "0123456789");
    *seed = strtoull(word, NULL, 10);
    return digits > 0 && word[digits] == '\0' && *seed < UINT64_MAX;
}

static bool take_option(struct options *options, int option, const char *word,
                        struct error *error) {
    switch (option) {
    case 'o':
        options->output = optarg;
        return (optarg[0] != '\0' && strcmp(optarg, "-") != 0) ||
               error_set(error, "-o needs a file's name: standard output is the program's");
    case MAX_SIZE:
        return (parse_size(optarg, &options->max_size) && options->max_size > 0) ||
               error_set(error, "--max-size: '%s' is not a size such as 500M", optarg);
    case NO_KILL:
        return options->no_kill = true;
    case NO_SOURCE:
        return options->no_source = true;
    case NO_FILTER:
        return options->no_filter = true;
    case WAIT_CHILDREN:
        return options->wait_children = true;
    case SHAKE:
        options->shakes = true;
        return parse_seed(optarg, &options->shake_seed) ||
               error_set(error, "--shake: '%s' is not a whole number", optarg);
    case SCHEDULER:
        options->scheduled_run = (int)strtol(optarg, NULL, 10);
        return true;
    case UNRECORDED:
        return options->is_unrecorded = true;
    case PARENT:
        options->parent = (int)strtol(optarg, NULL, 10);
        return true;
    case DESCRIPTOR:
        options->descriptor = (int)strtol(optarg, NULL, 10);
        return true;
    case SCRATCH:
        return options->is_scratch = true;
    case GROWTH:
        options->growth = (int)strtol(optarg, NULL, 10);
        return true;
    case 'h':
        return options->help = true;
    case ':':
        return error_set(error, "%s needs a value", word);
    default:
        return error_set(error, "unknown option '%s'", word);
    }
}

bool options_parse(struct options *options, int count, char **arguments, struct error *error) {
    *options = (struct options){.output = "trace.snarl", .growth = NO_GROWTH, .scheduled_run = -1};
    opterr = 0;
    for (;;) {
        const char *word = arguments[optind];
        int option = getopt_long(count, arguments, "+:o:h", long_options, NULL);
        if (option == -1)
            break;
        if (!take_option(options, option, word, error))
            return false;
    }
    options->command = arguments + optind;
    return options->help || optind < count || error_set(error, "name a program to record");
}
