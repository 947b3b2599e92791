#include "analyzer/cli/command.h"
#include "analyzer/report/json/library.h"
#include "support/spelling.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#define COMMAND(name) extern const struct command name##_command;
#include "analyzer/cli/commands.def"
#undef COMMAND

static const struct command *const commands[] = {
#define COMMAND(name) &name##_command,
#include "analyzer/cli/commands.def"
#undef COMMAND
};

static void print_overview(FILE *stream) {
    fputs("usage: snarl COMMAND [OPTION...] [ARGUMENT...]\n\n"
          "Finds data races, deadlocks, lost wake-ups and uses after free in a threaded\n"
          "program, also those that only another schedule would hit.\n\nCommands:\n",
          stream);
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        fprintf(stream, "  %-11s%s\n", commands[i]->name, commands[i]->summary);
    fputs("\nExamples:\n"
          "  snarl run -- ./program             # deadlocks, in any program\n"
          "  snarl-cc -g -O1 program.c -o program\n"
          "  snarl run -- ./program             # now data races too\n"
          "  snarl explore -- ./program         # find a schedule that fails, and save it\n"
          "  snarl reproduce --gdb program-5f3a09c1.schedule\n\n"
          "'snarl help COMMAND' shows a command's options, 'snarl --version' the version.\n",
          stream);
}

static const struct command *find_command(const char *name, struct error *error) {
    struct spelling spelling = {.word = name};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        if (strcmp(commands[i]->name, name) == 0)
            return commands[i];
        spelling_consider(&spelling, commands[i]->name);
    }
    error_format(error, "no command '%s'; %s", name,
                 spelling_hint(&spelling, "see 'snarl --help'"));
    return NULL;
}

static int execute(int count, char **words, struct error *error) {
    const struct command *command = find_command(words[0], error);
    if (command == NULL)
        return EXIT_ERROR;
    struct arguments arguments;
    int status = EXIT_CLEAN;
    if (!arguments_parse(&arguments, command, count, words, error))
        status = EXIT_ERROR;
    else if (option_given(&arguments, "help"))
        command_print_help(command, stdout);
    else
        status = command->run(&arguments, error);
    arguments_free(&arguments);
    return status;
}

static bool asks_for_help(const char *word) {
    return strcmp(word, "help") == 0 || strcmp(word, "--help") == 0 || strcmp(word, "-h") == 0;
}

static int dispatch(int count, char **words, struct error *error) {
    if (count <= 0) {
        print_overview(stderr);
        return EXIT_ERROR;
    }
    if (strcmp(words[0], "--version") == 0) {
        puts("snarl " SNARL_VERSION);
        return EXIT_CLEAN;
    }
    if (!asks_for_help(words[0]))
        return execute(count, words, error);
    if (words[1] != NULL && !asks_for_help(words[1]))
        return execute(2, (char *[]){words[1], "--help", NULL}, error);
    print_overview(stdout);
    return EXIT_CLEAN;
}

static volatile sig_atomic_t met_file_size_limit;

static void note_file_size_limit(int number) {
    (void)number;
    met_file_size_limit = true;
}

/* Makes a write beyond `ulimit -f` fail like any other. Unlike SIG_IGN, a handler is not handed on
 * to the programs that snarl starts. */
static void survive_file_size_limit(void) {
    if (signal(SIGXFSZ, note_file_size_limit) == SIG_IGN)
        signal(SIGXFSZ, SIG_IGN);
}

int main(int argc, char **argv) {
    /* glibc merges its fast bins late, when their blocks have left the cache. */
    mallopt(M_MXFAST, 0);
    survive_file_size_limit();
    count_json_memory();
    struct error error = {""};
    int status = dispatch(argc - 1, argv + 1, &error);
    if (error.message[0] == '\0' && (fflush(stdout) != 0 || ferror(stdout))) {
        error_format(&error, "standard output: cannot write: %s", strerror(errno));
        status = EXIT_ERROR;
    }
    if (error.message[0] != '\0')
        complain("%s", error.message);
    /* If it was standard error that met the limit, only the status can tell. */
    return met_file_size_limit ? EXIT_ERROR : status;
}
