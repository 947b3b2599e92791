#include "analyzer/report/policy/suppression.h"

#include "analyzer/report/fields.h"

/* The first that matches, or NULL. Every one that matches counts as used. */
static const struct suppression *find_match(suppressions *all, struct clues *clues,
                                            const json_t *finding) {
    const struct suppression *first = NULL;
    clue_owners candidates = {0};
    clues_search(clues, finding, &candidates);
    vector_each (index, &candidates) {
        struct suppression *suppression = &all->items[*index];
        bool is_earlier = first == NULL || suppression < first;
        if ((!is_earlier && suppression->used) || !suppression->matches(suppression->rule, finding))
            continue;
        suppression->used = true;
        if (is_earlier)
            first = suppression;
    }
    vector_free(&candidates);
    return first;
}

static void move_matches(suppressions *all, struct clues *clues, json_t *from, json_t *suppressed) {
    json_t *kept = json_array();
    field_each (finding, from, "findings") {
        const struct suppression *match = find_match(all, clues, finding);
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
    struct clues clues = {0};
    for (size_t i = 0; i < all->count; i++)
        all->items[i].add_clues(all->items[i].rule, &clues, i);

    /* What was left out before a merge still shows that a suppression is needed. */
    field_each (finding, suppressed, "findings")
        find_match(all, &clues, finding);
    move_matches(all, &clues, report, suppressed);
    clues_free(&clues);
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
