#include "analyzer/policy/names.h"

#include <ctype.h>
#include <string.h>

enum { ID_DIGITS = 8 };

int finding_kind_named(const char *name) {
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (strcmp(finding_kind_name((enum finding_kind)kind), name) == 0)
            return kind;
    return -1;
}

int confidence_named(const char *name) {
    for (int confidence = SUSPECTED; confidence <= OBSERVED; confidence++)
        if (strcmp(confidence_name((enum confidence)confidence), name) == 0)
            return confidence;
    return -1;
}

bool is_finding_id(const char *word) {
    return strspn(word, "0123456789abcdef") == ID_DIGITS && word[ID_DIGITS] == '\0';
}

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
