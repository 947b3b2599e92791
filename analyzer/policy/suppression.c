#include "analyzer/policy/suppression.h"

#include "analyzer/report/fields.h"

/* The first that matches, or NULL. Every one that matches counts as used. */
static const struct suppression *find_match(suppressions *all, const json_t *finding) {
    const struct suppression *first = NULL;
    vector_each (suppression, all) {
        if ((first != NULL && suppression->used) ||
            !suppression->matches(suppression->rule, finding))
            continue;
        suppression->used = true;
        if (first == NULL)
            first = suppression;
    }
    return first;
}

static void move_matches(suppressions *all, json_t *from, json_t *suppressed) {
    json_t *kept = json_array();
    field_each (finding, from, "findings") {
        const struct suppression *match = find_match(all, finding);
        if (match != NULL) {
            field_set(finding, "suppressed_by", printable(match->description));
            field_set(finding, "fails", json_false());
        }
        json_array_append(match != NULL ? json_object_get(suppressed, "findings") : kept, finding);
    }
    field_set(from, "findings", kept);
}

void suppressions_apply(suppressions *all, json_t *report) {
    if (all->count == 0)
        return;
    if (json_object_get(report, "suppressed") == NULL)
        field_set(report, "suppressed", json_pack("{si s[]}", "count", 0, "findings"));
    json_t *suppressed = json_object_get(report, "suppressed");

    /* What was left out before a merge still shows that a suppression is needed. */
    field_each (finding, suppressed, "findings")
        find_match(all, finding);
    move_matches(all, report, suppressed);
    field_set_number(suppressed, "count", field_count(suppressed, "findings"));

    field_set(suppressed, "unused", json_array());
    if (json_object_get(report, "shard") != NULL)
        return;
    vector_each (suppression, all)
        if (!suppression->used)
            field_append(suppressed, "unused", printable(suppression->description));
}

void suppressions_free(suppressions *all) {
    vector_each (suppression, all) {
        json_decref(suppression->rule);
        deallocate(suppression->description);
    }
    vector_free(all);
}
