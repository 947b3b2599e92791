#include "analyzer/report/policy/names.h"

#include <ctype.h>
#include <string.h>

char *lower_case(char *word) {
    for (char *at = word; *at != '\0'; at++)
        *at = (char)tolower((unsigned char)*at);
    return word;
}

char *canonical_word(char *word) {
    for (char *at = word; (at = strchr(at, '_')) != NULL;)
        *at = '-';
    return lower_case(word);
}
