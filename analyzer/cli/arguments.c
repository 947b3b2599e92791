/* Options as GNU programs take them: -j4, -j 4, --jobs 4 or --jobs=4, before or after operands.
 * Abbreviations are refused, since a later option could make one ambiguous. */
#include "analyzer/cli/command.h"

#include "support/spelling.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const struct option help_option = {"help", 'h', NULL, NULL};

struct parser {
    const struct command *command;
    struct arguments *arguments;
    char **next;
    struct error *error;
};

/* The command's options from index 0, then NULL. */
static const struct option *option_at(const struct command *command, size_t index) {
    for (size_t list = 0; list < OPTION_LIST_LIMIT && command->options[list] != NULL; list++)
        for (const struct option *option = command->options[list]; option->name != NULL; option++)
            if (index-- == 0)
                return option;
    return index == 0 ? &help_option : NULL;
}

static bool refuse_option(struct parser *parser, const char *word) {
    char *name = copy_string(word + strspn(word, "-"));
    name[strcspn(name, "=")] = '\0';
    struct spelling spelling = {.word = name};
    const struct option *option;
    for (size_t i = 0; (option = option_at(parser->command, i)) != NULL; i++)
        spelling_consider(&spelling, option->name);
    deallocate(name);
    const char *command = parser->command->name;
    if (spelling.nearest != NULL)
        return error_set(parser->error, "%s has no option '%s'; did you mean '--%s'?", command,
                         word, spelling.nearest);
    return error_set(parser->error, "%s has no option '%s'; see 'snarl help %s'", command, word,
                     command);
}

/* `attached` is the value that came in the option's own word, or NULL. */
static bool take_option(struct parser *parser, const struct option *option, const char *attached) {
    if (option->value == NULL && attached != NULL)
        return error_set(parser->error, "--%s takes no value", option->name);
    const char *value = option->value == NULL ? "" : attached;
    if (value == NULL && *parser->next != NULL && strcmp(*parser->next, "--") != 0)
        value = *parser->next++;
    if (value == NULL || (option->value != NULL && *value == '\0'))
        return error_set(parser->error, "--%s needs a value: --%s %s", option->name, option->name,
                         option->value);
    vector_push(&parser->arguments->options, (struct given_option){option, value});
    return true;
}

static bool parse_option(struct parser *parser, const char *word) {
    bool is_long = word[1] == '-';
    size_t length = strcspn(word + 2, "=");
    const struct option *option;
    for (size_t i = 0; (option = option_at(parser->command, i)) != NULL; i++) {
        if (is_long && strlen(option->name) == length &&
            strncmp(option->name, word + 2, length) == 0)
            return take_option(parser, option, word[2 + length] == '=' ? word + 3 + length : NULL);
        if (!is_long && option->letter == word[1] && (option->value != NULL || word[2] == '\0'))
            return take_option(parser, option, word[2] != '\0' ? word + 2 : NULL);
    }
    return refuse_option(parser, word);
}

bool arguments_parse(struct arguments *arguments, const struct command *command, char **words,
                     struct error *error) {
    *arguments = (struct arguments){0};
    if (command->syntax == TAKES_ANYTHING) {
        arguments->program = words;
        return true;
    }
    struct parser parser = {command, arguments, words, error};
    while (*parser.next != NULL) {
        const char *word = *parser.next;
        bool is_option = word[0] == '-' && word[1] != '\0';
        if (!is_option && command->syntax == TAKES_PROGRAM)
            break;
        parser.next++;
        if (strcmp(word, "--") == 0)
            break;
        if (!is_option)
            vector_push(&arguments->operands, word);
        else if (!parse_option(&parser, word))
            return false;
    }
    if (command->syntax != TAKES_OPERANDS)
        arguments->program = *parser.next != NULL ? parser.next : NULL;
    else
        while (*parser.next != NULL)
            vector_push(&arguments->operands, *parser.next++);
    return true;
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
