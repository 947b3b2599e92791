/* Options as getopt_long() reads them, before or after operands. Its abbreviations are refused,
 * since a later option could make one ambiguous and so break a script. */
#include "analyzer/cli/command.h"

#include "support/spelling.h"
#include "support/text.h"

#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum { OPERAND = 1 }; /* what getopt_long() returns for one */

/* A command's options, and the same as getopt_long() takes them. */
struct parser {
    const struct command *command;
    VECTOR(const struct command_option *) options;
    VECTOR(struct option) names;
    struct text letters;
};

static void add_option(struct parser *parser, const struct command_option *option) {
    int code = option->letter != 0 ? option->letter : UCHAR_MAX + 1 + (int)parser->names.count;
    vector_push(&parser->options, option);
    vector_push(&parser->names, (struct option){option->name, option->value != NULL, NULL, code});
    if (option->letter != 0)
        text_printf(&parser->letters, "%c%s", option->letter, option->value != NULL ? ":" : "");
}

/* The option that getopt_long() has found in `word`, unless it is unknown or abbreviated. */
static const struct command_option *find_option(const struct parser *parser, int code,
                                                const char *word, struct error *error) {
    const char *start = word + strspn(word, "-"), *command = parser->command->name;
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(start, "="), start);
    struct spelling spelling = {.word = name};
    for (size_t i = 0; i < parser->options.count; i++) {
        const struct option *known = &parser->names.items[i];
        if (known->val == code && (word[1] != '-' || strcmp(known->name, name) == 0))
            return parser->options.items[i];
        spelling_consider(&spelling, known->name);
    }
    if (spelling.nearest != NULL)
        error_format(error, "%s has no option '%s'; did you mean '--%s'?", command, word,
                     spelling.nearest);
    else
        error_format(error, "%s has no option '%s'; see 'snarl help %s'", command, word, command);
    return NULL;
}

static bool take_option(struct arguments *arguments, const struct parser *parser, int code,
                        const char *word, struct error *error) {
    bool failed = code == '?';
    const struct command_option *option = find_option(parser, failed ? optopt : code, word, error);
    if (option == NULL)
        return false;
    const char *value = failed || option->value == NULL ? "" : optarg;
    if (option->value == NULL && failed)
        return error_set(error, "--%s takes no value", option->name);
    if (option->value != NULL && (*value == '\0' || strcmp(value, "--") == 0))
        return error_set(error, "--%s needs a value: --%s %s", option->name, option->name,
                         option->value);
    vector_push(&arguments->options, (struct given_option){option, value});
    return true;
}

bool arguments_parse(struct arguments *arguments, const struct command *command, int count,
                     char **words, struct error *error) {
    static const struct command_option help = {"help", 'h', NULL, NULL};
    *arguments = (struct arguments){0};
    if (command->syntax == TAKES_ANYTHING) {
        arguments->program = words + 1;
        return true;
    }
    struct parser parser = {.command = command};
    /* Stop at the first operand, or hand out each in its turn. */
    text_add(&parser.letters, command->syntax == TAKES_PROGRAM ? "+" : "-");
    for (size_t list = 0; list < OPTION_LIST_LIMIT && command->options[list] != NULL; list++)
        for (const struct command_option *option = command->options[list]; option->name != NULL;
             option++)
            add_option(&parser, option);
    add_option(&parser, &help);
    vector_push(&parser.names, (struct option){0});

    bool good = true;
    opterr = 0;
    while (good) {
        const char *word = words[optind];
        int code = getopt_long(count, words, parser.letters.items, parser.names.items, NULL);
        if (code == -1)
            break;
        if (code == OPERAND)
            vector_push(&arguments->operands, word);
        else
            good = take_option(arguments, &parser, code, word, error);
    }
    while (command->syntax == TAKES_OPERANDS && optind < count)
        vector_push(&arguments->operands, words[optind++]);
    arguments->program = optind < count ? words + optind : NULL;
    vector_free(&parser.options);
    vector_free(&parser.names);
    text_free(&parser.letters);
    return good;
}

void arguments_free(struct arguments *arguments) {
    vector_free(&arguments->options);
    vector_free(&arguments->operands);
}

const char *option_value(const struct arguments *arguments, const char *name) {
    const char *value = NULL;
    vector_each (given, &arguments->options)
        if (strcmp(given->option->name, name) == 0)
            value = given->value;
    return value;
}

const char *option_value_at(const struct arguments *arguments, const char *name, size_t index) {
    vector_each (given, &arguments->options)
        if (strcmp(given->option->name, name) == 0 && index-- == 0)
            return given->value;
    return NULL;
}

bool option_number(const struct arguments *arguments, const char *name, uint64_t least,
                   uint64_t most, uint64_t *number, struct error *error) {
    const char *value = option_value(arguments, name);
    if (value == NULL)
        return true;
    errno = 0;
    uint64_t parsed = strtoull(value, NULL, 10);
    if (value[strspn(value, "0123456789")] != '\0' || errno != 0 || parsed < least || parsed > most)
        return error_set(error,
                         "--%s takes a whole number from %" PRIu64 " to %" PRIu64 ", not '%s'",
                         name, least, most, value);
    *number = parsed;
    return true;
}
