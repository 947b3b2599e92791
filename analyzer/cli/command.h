/* A command declares its options; parsing, --help and the errors for unknown ones follow. */
#ifndef SNARL_CLI_COMMAND_H
#define SNARL_CLI_COMMAND_H

#include "support/error.h"
#include "support/vector.h"

#include <stdio.h>

enum exit_status { EXIT_CLEAN, EXIT_FINDINGS, EXIT_ERROR };

#define DEFAULT_TRACE "trace.snarl"

struct command_option {
    const char *name;  /* without the dashes; NULL ends a list */
    char letter;       /* or 0 */
    const char *value; /* what the help calls it; NULL for a flag */
    const char *help;  /* is wrapped */
};

struct given_option {
    const struct command_option *option;
    const char *value; /* "" for a flag */
};

struct arguments {
    VECTOR(struct given_option) options; /* in the order given */
    VECTOR(const char *) operands;
    char **program; /* the command to run, ending in NULL; or NULL */
};

enum command_syntax {
    TAKES_OPERANDS,
    TAKES_PROGRAM,              /* it starts after "--" or at the first operand */
    TAKES_OPERANDS_AND_PROGRAM, /* it starts after "--" */
    TAKES_ANYTHING,             /* all arguments, --help too, arrive unread as `program` */
};

enum { OPTION_LIST_LIMIT = 8 };

struct command {
    const char *name;
    const char *summary;     /* one line, for the list of commands */
    const char *usage;       /* what follows the name */
    const char *description; /* is wrapped; a newline starts a paragraph */
    const char *examples;    /* whole lines, which the help indents */
    const struct command_option *options[OPTION_LIST_LIMIT];
    enum command_syntax syntax;
    void (*print_more_help)(FILE *stream); /* after the options; or NULL */
    /* Returns the exit status. A message left in `error` is printed. */
    int (*run)(const struct arguments *arguments, struct error *error);
};

/* Once in a process. `words` are as main() gets them, with the command's name first, and must
 * outlive the arguments. Every command has the flag "help". */
bool arguments_parse(struct arguments *arguments, const struct command *command, int count,
                     char **words, struct error *error);
void arguments_free(struct arguments *arguments);

/* The value given last, or NULL if the option was not given. */
const char *option_value(const struct arguments *arguments, const char *name);
/* For an option that may be repeated: its values from index 0, then NULL. */
const char *option_value_at(const struct arguments *arguments, const char *name, size_t index);

static inline bool option_given(const struct arguments *arguments, const char *name) {
    return option_value(arguments, name) != NULL;
}

/* Leaves `number` alone if the option was not given. */
bool option_number(const struct arguments *arguments, const char *name, uint64_t least,
                   uint64_t most, uint64_t *number, struct error *error);

void command_print_help(const struct command *command, FILE *stream);
/* One entry of a list in the help: a term and, in a column beside it, what it means. */
void help_print_entry(FILE *stream, const char *term, const char *meaning);

#endif
