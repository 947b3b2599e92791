/* The assembler that snarl-cc makes the compiler find. It adds markers, and runs the real one. */
#include "recorder/assembler/clang.h"
#include "recorder/assembler/marking.h"
#include "recorder/protocol/assembler.h"
#include "support/error.h"
#include "support/memory.h"
#include "support/output.h"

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
    return file != NULL && !ferror(file);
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

/* Compilers name the source last, unless it comes through a pipe. */
int main(int count, char **arguments) {
    const char *last = arguments[count - 1], *clang = getenv(CLANG_VARIABLE);
    bool is_piped = count < 2 || strcmp(last, "-") == 0 || strcmp(arguments[count - 2], "-o") == 0;
    struct text source = {0}, marked = {0};
    bool was_read = read_source(is_piped ? NULL : last, &source);
    bool is_mended = was_read && clang != NULL && mend_clang_output(&source);
    bool is_replaced = was_read && (mark_assembly(source.items, &marked) || is_piped || is_mended);
    if ((is_piped && !was_read) || (is_replaced && !replace_standard_input(&marked))) {
        complain("cannot pass the compiler's output to the assembler: %s", strerror(errno));
        return EXIT_FAILURE;
    }
    if (!is_piped && (is_replaced || clang != NULL))
        arguments[count - 1] = NULL;
    if (clang != NULL)
        assemble_with_clang(clang, arguments + 1, is_replaced ? "-" : last, text_string(&marked));
    else
        run_real_assembler(arguments);
    complain("cannot run the assembler: %s", strerror(errno));
    return EXIT_FAILURE;
}
