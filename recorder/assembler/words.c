#include "recorder/assembler/words.h"

#include "support/memory.h"
#include "support/text.h"

#include <fnmatch.h>
#include <string.h>

const char *after_word(const char *line, const char *word) {
    line += strspn(line, BLANKS);
    size_t length = strlen(word);
    if (strncmp(line, word, length) != 0 || strchr(BLANKS, line[length]) == NULL)
        return NULL;
    return line + length + strspn(line + length, BLANKS);
}

char *copy_until(const char *start, const char *ends) {
    return format_string("%.*s", (int)strcspn(start, ends), start);
}

bool has_word(const char *line, const char *pattern) {
    char *anywhere = format_string("?(*[ \t;:])%s?([ \t;]*)", pattern);
    bool has =
        *line != '#' && *line != '/' && fnmatch(anywhere, line, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
    deallocate(anywhere);
    return has;
}
