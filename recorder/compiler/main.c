/* snarl-cc and snarl-c++: run gcc or clang so that the code calls the hooks of -fsanitize=thread,
 * and the recorder is linked in place of the sanitizer's runtime. */
#include "recorder/compiler/arguments.h"
#include "recorder/protocol/assembler.h"
#include "recorder/protocol/processor.h"
#include "support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Set for the compiler, to notice if that leads back here. */
#define NESTED "SNARL_CC_RUNNING"

enum { EXIT_CANNOT_RUN = 126, EXIT_NOT_FOUND = 127 };

static const char gcc_options[] =
    "-Wno-tsan " /* fences are recorded, so the warning against them is wrong */
    /* gcc expands these in place, without hooks, when it knows the sizes. */
    "-fno-builtin-memcpy -fno-builtin-mempcpy -fno-builtin-memmove -fno-builtin-memset "
    "-fno-builtin-memcmp -fno-builtin-memchr -fno-builtin-bcopy -fno-builtin-bzero "
    "-fno-builtin-bcmp -fno-builtin-strcpy -fno-builtin-stpcpy -fno-builtin-strncpy "
    "-fno-builtin-strcat -fno-builtin-strncat -fno-builtin-strcmp -fno-builtin-strncmp "
    "-fno-builtin-sprintf -fno-builtin-snprintf "
    /* Before it instruments, gcc would move accesses onto paths that do not make them. */
    "-fno-tree-loop-im -fno-hoist-adjacent-loads -fno-tree-cselim";

static const char clang_options[] =
    "-mllvm -tsan-instrument-read-before-write " /* without this, x++ is only a write */
    /* It vectorises before it instruments, and has no hooks for masked accesses. */
    "-mllvm -enable-interleaved-mem-accesses=false -mllvm -enable-if-conversion=false "
    "-mllvm -disable-licm-promotion " /* which reads before a loop what it may never touch */
    /* Has libc++'s strings and streams compiled with the program, up to version 14. */
    "-D_LIBCPP_DISABLE_EXTERN_TEMPLATE "
    /* clang leaves out a field of a local struct if that field's own address does not escape, even
     * though the struct's does. With no uses to explore, everything counts as escaping. */
    "-mllvm -capture-tracking-max-uses-to-explore=0";

static void add_words(words *command, const char *line) {
    char *rest = copy_string(line);
    for (const char *word; (word = strsep(&rest, " \t")) != NULL;)
        if (*word != '\0')
            vector_push(command, word);
}

static void add_linker_option(words *command, const char *option) {
    vector_push(command, "-Xlinker");
    vector_push(command, option);
}

static words choose_compiler(bool cxx) {
    words command = {0};
    const char *chosen = getenv(cxx ? "SNARL_CXX" : "SNARL_CC");
    if (chosen != NULL && strchr(chosen, '/') != NULL && access(chosen, X_OK) == 0)
        vector_push(&command, chosen);
    else if (chosen != NULL)
        add_words(&command, chosen);
    if (command.count == 0)
        vector_push(&command, cxx ? "c++" : "cc");
    return command;
}

static bool version_mentions_clang(words *compiler) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return false;
    vector_push(compiler, "--version");
    vector_push(compiler, NULL);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, ends[1], STDERR_FILENO);
    pid_t child;
    bool started = posix_spawnp(&child, compiler->items[0], &actions, NULL,
                                (char **)compiler->items, environ) == 0;
    posix_spawn_file_actions_destroy(&actions);
    compiler->count -= 2;
    close(ends[1]);
    struct text version = {0};
    char bytes[1024];
    for (ssize_t got; (got = read(ends[0], bytes, sizeof bytes)) > 0;)
        text_add_bytes(&version, bytes, (size_t)got);
    close(ends[0]);
    if (started)
        waitpid(child, NULL, 0);
    bool clang = strstr(text_string(&version), "clang") != NULL;
    text_free(&version);
    return clang;
}

static bool is_clang(words *compiler) {
    vector_each (word, compiler) {
        const char *name = basename(*word);
        if (strstr(name, "clang") != NULL)
            return true;
        if (**word != '-' && (strstr(name, "gcc") != NULL || strstr(name, "g++") != NULL))
            return false;
    }
    return version_mentions_clang(compiler);
}

/* clang's output goes through recorder/assembler, and then back to clang's own assembler. */
static void divert_assembly(words *command, const struct request *request) {
    vector_each (argument, &request->arguments)
        if (strstr(*argument, "no-integrated-as") != NULL)
            return;
    struct text compiler = {0};
    vector_each (word, command)
        text_printf(&compiler, "%s%s", compiler.count > 0 ? "\n" : "", *word);
    setenv(CLANG_VARIABLE, text_string(&compiler), true);
    text_free(&compiler);
    add_words(command, "--start-no-unused-arguments -fno-integrated-as -fdwarf-directory-asm "
                       "--end-no-unused-arguments");
}

/* These come first, so that the user's options override them. */
static void add_leading_options(words *command, const char *prefix, bool clang,
                                const struct request *request) {
    add_words(command, clang ? clang_options : gcc_options);
    add_words(command, clang ? PROCESSOR_CLANG_OPTIONS : PROCESSOR_GCC_OPTIONS);
    if (!clang)
        vector_push(command, format_string("-specs=%s/lib/snarl/gcc.specs", prefix));
    else if (request->has_other_sanitizer) /* whose runtime the driver must still link */
        add_words(command, "-Xclang -fsanitize=thread");
    else
        add_words(command, "-fsanitize=thread -fno-sanitize-link-runtime");
    add_words(command, "-g -idirafter");
    vector_push(command, format_string("%s/include", prefix));
    vector_push(command, format_string("-isystem%s/lib/snarl/headers", prefix));
    vector_push(command, format_string("-B%s/lib/snarl/", prefix));
    if (request->links) {
        vector_push(command, "-Wl,--push-state,--no-as-needed");
        add_linker_option(command, format_string("%s/lib/snarl/hooks.so", prefix));
        vector_push(command, "-Wl,--pop-state");
    }
}

static void add_trailing_options(words *command, const char *prefix, bool clang,
                                 const struct request *request) {
    add_words(command, PROCESSOR_LAST_OPTIONS);
    /* The newer processors' gathers and scatters have no hooks. A later -O would undo these. */
    if (clang && request->chooses_processor)
        add_words(command, "-fno-vectorize -fno-slp-vectorize");
    if (request->links) {
        add_linker_option(command, "-rpath");
        add_linker_option(command, format_string("%s/lib", prefix));
    }
}

static void add_options(words *command, const char *prefix, bool clang,
                        const struct request *request, typeof(add_leading_options) *add) {
    if (clang)
        vector_push(command, "--start-no-unused-arguments");
    add(command, prefix, clang, request);
    if (clang)
        vector_push(command, "--end-no-unused-arguments");
}

/* Cuts PREFIX/bin/NAME down to PREFIX. */
static void cut_to_prefix(char *path) {
    for (int level = 0; level < 2; level++) {
        char *slash = strrchr(path, '/');
        if (slash != NULL)
            *slash = '\0';
    }
}

static bool make_command(int count, char **arguments, words *command, struct error *error) {
    if (getenv(NESTED) != NULL)
        return error_set(error, "the compiler leads back to snarl's wrapper; "
                                "set SNARL_CC and SNARL_CXX to gcc or clang itself");
    setenv(NESTED, "1", true);
    struct request request;
    if (!read_request(count, arguments, &request, error))
        return false;
    char prefix[PATH_MAX];
    if (realpath("/proc/self/exe", prefix) == NULL)
        return error_set(error, "/proc/self/exe: %s", strerror(errno));
    *command = choose_compiler(strstr(basename(prefix), "++") != NULL);
    cut_to_prefix(prefix);

    bool clang = request.has_input && is_clang(command);
    if (clang)
        divert_assembly(command, &request);
    if (request.has_input)
        add_options(command, prefix, clang, &request, add_leading_options);
    vector_each (argument, &request.arguments)
        vector_push(command, *argument);
    if (request.has_input)
        add_options(command, prefix, clang, &request, add_trailing_options);
    vector_push(command, NULL);
    return true;
}

int main(int count, char **arguments) {
    words command;
    struct error error;
    if (!make_command(count, arguments, &command, &error)) {
        complain("%s", error.message);
        return EXIT_FAILURE;
    }
    execvp(command.items[0], (char **)command.items);
    int cause = errno;
    complain("cannot run the compiler %s: %s (SNARL_CC and SNARL_CXX choose it)", command.items[0],
             strerror(cause));
    return cause == ENOENT ? EXIT_NOT_FOUND : EXIT_CANNOT_RUN;
}
