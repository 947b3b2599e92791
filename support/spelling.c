#include "support/spelling.h"

#include "support/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_WORD = 63 };

static size_t least(size_t left, size_t right) {
    return left < right ? left : right;
}

static int same_letter(char left, char right) {
    return tolower((unsigned char)left) == tolower((unsigned char)right);
}

/* Counts insertions, deletions, replacements and swaps of neighbours. */
static size_t edit_distance(const char *from, size_t from_length, const char *to,
                            size_t to_length) {
    unsigned char cost[LONGEST_WORD + 1][LONGEST_WORD + 1];
    for (size_t i = 0; i <= from_length; i++) {
        for (size_t j = 0; j <= to_length; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                best = least(cost[i - 1][j], cost[i][j - 1]) + 1;
                best = least(best,
                             cost[i - 1][j - 1] + (same_letter(from[i - 1], to[j - 1]) ? 0U : 1U));
            }
            if (i > 1 && j > 1 && same_letter(from[i - 1], to[j - 2]) &&
                same_letter(from[i - 2], to[j - 1]))
                best = least(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (unsigned char)best;
        }
    }
    return cost[from_length][to_length];
}

void spelling_consider(struct spelling *spelling, const char *name) {
    size_t word_length = strlen(spelling->word), name_length = strlen(name);
    if (word_length > LONGEST_WORD || name_length > LONGEST_WORD)
        return;
    size_t distance = edit_distance(spelling->word, word_length, name, name_length);
    int abbreviates = word_length >= 3 && strncasecmp(spelling->word, name, word_length) == 0;
    if (distance > (word_length + 2) / 3 && !abbreviates)
        return;
    if (spelling->nearest == NULL || distance < spelling->distance) {
        spelling->nearest = name;
        spelling->distance = distance;
    }
}

const char *spelling_hint(struct spelling *spelling, const char *otherwise) {
    if (spelling->nearest == NULL)
        return otherwise;
    snprintf(spelling->hint, sizeof spelling->hint, "did you mean '%s'?", spelling->nearest);
    return spelling->hint;
}

bool spelling_refuse(const char *noun, const char *word, const char *(*name_at)(size_t index),
                     struct error *error) {
    struct spelling spelling = {.word = word};
    struct text all = {0};
    for (size_t i = 0; name_at(i) != NULL; i++) {
        spelling_consider(&spelling, name_at(i));
        text_printf(&all, "%s%s", i > 0 ? ", " : "there are ", name_at(i));
    }
    error_format(error, "no %s '%.80s'; %s", noun, word,
                 spelling_hint(&spelling, text_string(&all)));
    text_free(&all);
    return false;
}
