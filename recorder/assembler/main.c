/* The assembler that snarl-cc makes the compiler find. It adds markers, and runs the real one. */
#include "recorder/assembler/marking.h"
#include "recorder/protocol/assembler.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/output.h"
#include "support/vector.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static bool read_source(const char *path, struct text *source) {
    FILE *file = path != NULL ? fopen(path, "re") : stdin;
    char bytes[BUFSIZ];
    text_add(source, "");
    for (size_t got; file != NULL && (got = fread(bytes, 1, sizeof bytes, file)) > 0;)
        text_add_bytes(source, bytes, got);
    /* clang writes some into comments, where they would end the text. */
    for (size_t i = 0; i < source->count; i++)
        if (source->items[i] == '\0')
            source->items[i] = ' ';
    return file != NULL && !ferror(file);
}

/* clang has no checksum for some C++ headers. It then drops all of them, but warns when it
 * assembles that. Returns whether it changed the source. */
static bool drop_partial_checksums(char *source) {
    static const char directive[] = "\n\t.file\t", checksum[] = " md5 0x";
    VECTOR(char *) checksums = {0};
    bool lacks_one = false;
    for (char *at = source; (at = strstr(at, directive)) != NULL;) {
        at += strlen(directive);
        char *found = memmem(at, strcspn(at, "\n"), checksum, strlen(checksum));
        lacks_one |= found == NULL && *at != '"';
        if (found != NULL)
            vector_push(&checksums, found);
    }
    bool drops = lacks_one && checksums.count > 0;
    for (size_t i = 0; drops && i < checksums.count; i++) {
        char *at = checksums.items[i];
        memset(at, ' ', strlen(checksum) + strspn(at + strlen(checksum), "0123456789abcdef"));
    }
    vector_free(&checksums);
    return drops;
}

static bool replace_standard_input(const struct text *text) {
    int descriptor = memfd_create("assembly", 0);
    FILE *file = descriptor >= 0 ? fdopen(descriptor, "w") : NULL;
    return file != NULL && fputs(text_string(text), file) >= 0 && fflush(file) == 0 &&
           lseek(descriptor, 0, SEEK_SET) == 0 && dup2(descriptor, STDIN_FILENO) >= 0;
}

/* gcc says where it looks for its programs. Returns only on failure. */
static void run_real_assembler(char **arguments) {
    char *folders = format_string("%s:%s", getenv("COMPILER_PATH") ?: "", getenv("PATH") ?: "");
    for (char *rest = folders, *folder; (folder = strsep(&rest, ":")) != NULL;) {
        arguments[0] = format_string("%s/as", folder);
        if (!is_same_file(arguments[0], "/proc/self/exe"))
            execv(arguments[0], arguments);
        deallocate(arguments[0]);
    }
    deallocate(folders);
}

/* Takes the arguments that clang meant for the GNU assembler. Returns only on failure. */
static void run_clang(char *compiler, char **arguments, const char *input, bool is_dwarf_5) {
    VECTOR(const char *) command = {0};
    for (const char *word; (word = strsep(&compiler, "\n")) != NULL;)
        vector_push(&command, word);
    for (char **next = arguments + 1; *next != NULL; next++) {
        bool has_value = (strcmp(*next, "-o") == 0 || strcmp(*next, "-I") == 0) && next[1] != NULL;
        if (strcmp(*next, "--64") == 0)
            continue;
        if (strcmp(*next, "--debug-prefix-map") == 0 && next[1] != NULL) {
            vector_push(&command, format_string("-fdebug-prefix-map=%s", *++next));
            continue;
        }
        if (has_value)
            vector_push(&command, *next++);
        else if (strncmp(*next, "-g", 2) != 0)
            vector_push(&command, "-Xassembler");
        vector_push(&command, *next);
    }
    const char *const ending[] = {is_dwarf_5 ? "-fdebug-default-version=5"
                                             : "-fdebug-default-version=4",
                                  "-Qunused-arguments",
                                  "-c",
                                  "-xassembler",
                                  input,
                                  NULL};
    for (size_t i = 0; i < COUNT_OF(ending); i++)
        vector_push(&command, ending[i]);
    execvp(command.items[0], (char **)command.items);
    vector_free(&command);
}

/* Compilers name the source last, unless it comes through a pipe. */
int main(int count, char **arguments) {
    const char *last = arguments[count - 1];
    bool is_piped = count < 2 || strcmp(last, "-") == 0 || strcmp(arguments[count - 2], "-o") == 0;
    struct text source = {0}, marked = {0};
    bool was_read = read_source(is_piped ? NULL : last, &source);
    bool is_mended = was_read && drop_partial_checksums(source.items);
    bool is_replaced = was_read && (mark_assembly(source.items, &marked) || is_piped || is_mended);
    if ((is_piped && !was_read) || (is_replaced && !replace_standard_input(&marked))) {
        complain("cannot pass the compiler's output to the assembler: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    char *clang = getenv(CLANG_VARIABLE);
    if (!is_piped && (is_replaced || clang != NULL))
        arguments[count - 1] = NULL;
    if (clang != NULL)
        run_clang(copy_string(clang), arguments, is_replaced ? "-" : last,
                  strstr(text_string(&marked), "\n\t.file\t0 ") != NULL);
    else
        run_real_assembler(arguments);
    complain("cannot run the assembler: %s", strerror(errno));
    return EXIT_FAILURE;
}
