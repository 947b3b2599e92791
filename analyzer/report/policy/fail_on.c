#include "analyzer/report/policy/fail_on.h"

#include "analyzer/report/fields.h"
#include "analyzer/report/policy/names.h"
#include "support/spelling.h"

#include <string.h>

static bool refuse_word(const char *word, struct error *error) {
    struct spelling spelling = {.word = word};
    for (int confidence = SUSPECTED; confidence <= OBSERVED; confidence++)
        spelling_consider(&spelling, confidence_name((enum confidence)confidence));
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        spelling_consider(&spelling, finding_kind_name((enum finding_kind)kind));
    if (spelling.nearest != NULL)
        return error_set(error, "cannot fail on '%s'; did you mean '%s'?", word, spelling.nearest);
    return error_set(error,
                     "cannot fail on '%s'; name observed, predicted, suspected, a kind of finding "
                     "such as data-race, or none",
                     word);
}

static bool add_word(struct fail_on *fail_on, const char *word, struct error *error) {
    int confidence = confidence_named(word), kind = finding_kind_named(word);
    if (confidence >= 0)
        fail_on->confidences |= ~0U << confidence;
    else if (kind >= 0)
        fail_on->kinds |= 1U << kind;
    else if (strcmp(word, "none") != 0)
        return refuse_word(word, error);
    fail_on->given = true;
    return true;
}

bool fail_on_parse(struct fail_on *fail_on, const char *list, struct error *error) {
    char *words = canonical_word(copy_string(list)), *rest = words;
    bool good = true;
    for (const char *word; good && (word = strsep(&rest, ", \t")) != NULL;)
        good = *word == '\0' || add_word(fail_on, word, error);
    deallocate(words);
    return good && (fail_on->given || refuse_word(list, error));
}

static bool fails(const struct fail_on *fail_on, const json_t *finding, bool chosen) {
    int confidence = confidence_named(field_string(finding, "confidence"));
    int kind = finding_kind_named(field_string(finding, "kind"));
    bool by_default = chosen || confidence != SUSPECTED;
    if (!fail_on->given || confidence < 0 || kind < 0)
        return by_default;
    bool never_proved = kind == FINDING_STALL || kind == FINDING_API_MISUSE;
    return (fail_on->confidences >> confidence & 1) ||
           ((fail_on->kinds >> kind & 1) && (by_default || never_proved));
}

void fail_on_apply(const struct fail_on *fail_on, json_t *report) {
    bool chosen = field_flag(json_object_get(report, "analysis"), "chosen");
    field_each (finding, report, "findings")
        field_set(finding, "fails", json_boolean(fails(fail_on, finding, chosen)));
}
