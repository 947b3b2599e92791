#include "recorder/assembler/clang.h"

#include "recorder/assembler/dialect.h"
#include "support/vector.h"

#include <fnmatch.h>
#include <string.h>
#include <unistd.h>

typedef VECTOR(const char *) words;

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

bool mend_clang_output(struct text *source) {
    /* Comments may hold NULs, which would end the text. */
    for (size_t i = 0; i < source->count; i++)
        if (source->items[i] == '\0')
            source->items[i] = ' ';
    return drop_partial_checksums(source->items);
}

static void translate_options(words *command, char **options) {
    const char *processor = dialect.default_processor;
    for (char **next = options; *next != NULL; next++) {
        bool has_value = (strcmp(*next, "-o") == 0 || strcmp(*next, "-I") == 0) && next[1] != NULL;
        if (strcmp(*next, dialect.mode_option) == 0)
            continue;
        if (processor != NULL && fnmatch("-m@(arch|cpu)=*", *next, FNM_EXTMATCH) == 0) {
            processor = *next;
        } else if (strcmp(*next, "--debug-prefix-map") == 0 && next[1] != NULL) {
            vector_push(command, format_string("-fdebug-prefix-map=%s", *++next));
        } else {
            if (has_value)
                vector_push(command, *next++);
            else if (strncmp(*next, "-g", 2) != 0)
                vector_push(command, "-Xassembler");
            vector_push(command, *next);
        }
    }
    if (processor != NULL)
        vector_push(command, format_string("%s%s", processor, dialect.extensions));
}

void assemble_with_clang(const char *compiler, char **options, const char *input,
                         const char *source) {
    words command = {0};
    char *rest = copy_string(compiler);
    for (const char *word; (word = strsep(&rest, "\n")) != NULL;)
        vector_push(&command, word);
    translate_options(&command, options);
    bool is_dwarf_5 = strstr(source, "\n\t.file\t0 ") != NULL;
    vector_push(&command, format_string("-fdebug-default-version=%d", is_dwarf_5 ? 5 : 4));
    const char *const ending[] = {"-Qunused-arguments", "-c", "-xassembler", input, NULL};
    for (size_t i = 0; i < COUNT_OF(ending); i++)
        vector_push(&command, ending[i]);
    execvp(command.items[0], (char **)command.items);
    vector_free(&command);
}
