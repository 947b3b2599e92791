#include "analyzer/report/policy/fail_on.h"

#include "analyzer/report/policy/names.h"
#include "support/spelling.h"

#include <string.h>

static bool refuse_word(const char *word, struct error *error) {
    struct spelling spelling = {.word = word};
    for (int confidence = SUSPECTED; confidence <= OBSERVED; confidence++)
        spelling_consider(&spelling, confidence_name((enum confidence)confidence));
    for (int kind = 0; kind < FINDING_KIND_COUNT; kind++)
        spelling_consider(&spelling, finding_kinds[kind].name);
    return error_set(error, "cannot fail on '%s'; %s", word,
                     spelling_hint(&spelling, "name observed, predicted, suspected, a kind of "
                                              "finding such as data-race, or none"));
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

bool instance_fails(const struct fail_on *fail_on, const struct report *report,
                    const struct finding *finding, const struct instance *instance) {
    bool by_default =
        report->are_algorithms_chosen || finding->is_asked_for || instance->confidence != SUSPECTED;
    if (instance_is_covered(instance))
        return false;
    if (!fail_on->given)
        return by_default;
    return (fail_on->confidences >> instance->confidence & 1) ||
           ((fail_on->kinds >> instance->kind & 1) &&
            (by_default || finding_kinds[instance->kind].is_never_proved));
}

void fail_on_apply(const struct fail_on *fail_on, struct report *report) {
    list_each (finding, &report->findings) {
        finding->fails = false;
        list_each (instance, &finding->instances)
            finding->fails |= instance_fails(fail_on, report, finding, instance);
    }
}
