#include "analyzer/cli/command.h"

#include "support/text.h"

#include <string.h>

enum { HELP_WIDTH = 80, MEANING_COLUMN = 26 };

/* Continues a line that has reached `margin`, and ends the last one. */
static void print_wrapped(FILE *stream, const char *words, int margin) {
    int column = margin;
    while (*words != '\0') {
        int length = (int)strcspn(words, " \n");
        if (column > margin && column + 1 + length > HELP_WIDTH)
            column = fprintf(stream, "\n%*s", margin, "") - 1;
        column += fprintf(stream, "%s%.*s", column > margin ? " " : "", length, words);
        words += length;
        if (*words == '\n')
            column = fprintf(stream, "\n\n%*s", margin, "") - 2;
        words += strspn(words, " \n");
    }
    fputc('\n', stream);
}

void help_print_entry(FILE *stream, const char *term, const char *meaning) {
    int column = fprintf(stream, "  %s", term);
    if (column + 2 > MEANING_COLUMN) {
        fputc('\n', stream);
        column = 0;
    }
    fprintf(stream, "%*s", MEANING_COLUMN - column, "");
    print_wrapped(stream, meaning, MEANING_COLUMN);
}

static void print_option(FILE *stream, const struct command_option *option) {
    struct text term = {0};
    if (option->letter != 0)
        text_printf(&term, "-%c, ", option->letter);
    text_printf(&term, "--%s", option->name);
    if (option->value != NULL)
        text_printf(&term, " %s", option->value);
    help_print_entry(stream, text_string(&term), option->help);
    text_free(&term);
}

static void print_indented(FILE *stream, const char *lines) {
    while (*lines != '\0') {
        int length = (int)strcspn(lines, "\n");
        fprintf(stream, "  %.*s\n", length, lines);
        lines += length + (lines[length] == '\n');
    }
}

void command_print_help(const struct command *command, FILE *stream) {
    fprintf(stream, "usage: snarl %s %s\n\n", command->name, command->usage);
    print_wrapped(stream, command->description, 0);
    fputs("\nOptions:\n", stream);
    for (size_t list = 0; list < OPTION_LIST_LIMIT && command->options[list] != NULL; list++)
        for (const struct command_option *option = command->options[list]; option->name != NULL;
             option++)
            print_option(stream, option);
    help_print_entry(stream, "-h, --help", "Show this help.");
    if (command->print_more_help != NULL)
        command->print_more_help(stream);
    fputs("\nExamples:\n", stream);
    print_indented(stream, command->examples);
}
