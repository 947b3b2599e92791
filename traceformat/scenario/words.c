#include "traceformat/event_text.h"
#include "traceformat/scenario/scenario.h"

#include <string.h>

#define SPACES " \t\r\n"

bool words_advance(struct scenario *scenario, struct words *words) {
    const char *start = words->rest + strspn(words->rest, SPACES);
    words->ended = *start == '\0' || *start == ',';
    words->quoted = *start == '"';
    if (!words->quoted) {
        words->word = (struct slice){start, strcspn(start, SPACES ",")};
        words->rest = start + words->word.length;
        return true;
    }
    const char *end = ++start;
    for (; *end != '"'; end += end[0] == '\\' && end[1] != '\0' ? 2 : 1)
        if (*end == '\0')
            return document_fail(&scenario->document, "a quote is not closed");
    words->word = (struct slice){start, (size_t)(end - start)};
    words->rest = end + 1;
    return true;
}

bool words_require(struct scenario *scenario, struct words *words, const char *after,
                   const char *what) {
    return words_advance(scenario, words) &&
           (!words->ended || document_fail(&scenario->document, "'%s' needs %s", after, what));
}

bool words_at(const struct words *words, const char *keyword) {
    return !words->quoted && slice_is(words->word, keyword);
}

bool words_at_place(const struct words *words) {
    return !words->quoted && is_place_word(words->word);
}

struct slice words_text(struct scenario *scenario, const struct words *words) {
    scenario->scratch.count = 0;
    if (words->quoted)
        text_add_unescaped(&scenario->scratch, words->word);
    else
        text_add_bytes(&scenario->scratch, words->word.start, words->word.length);
    return slice_of(text_string(&scenario->scratch));
}
