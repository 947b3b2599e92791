#include "analyzer/report/policy/suppression.h"

frame_list candidate_frames(const struct candidate *candidate, frame_list stack) {
    for (size_t i = 0; candidate->hides_callers && i < stack.count; i++)
        if (!stack.items[i]->is_system && !stack.items[i]->is_wrapper)
            stack.count = i + 1;
    return stack;
}

static void search_frames(struct substring_index *index, const frame_list *frames) {
    list_each (frame, frames) {
        substring_index_search(index, frame->function);
        substring_index_search(index, frame->signature);
        substring_index_search(index, frame->file);
        substring_index_search(index, frame->module);
    }
}

/* By every name that some rule could go by. */
static void search_names(struct substring_index *index, const struct candidate *candidate) {
    const struct account *account = candidate->instance->account;
    substring_index_begin(index);
    substring_index_search(index, candidate->id);
    substring_index_search(index, finding_kinds[candidate->instance->kind].name);
    if (account->memory != NULL) {
        substring_index_search(index, account->memory->name);
        substring_index_search(index, account->memory->expression);
        substring_index_search(index, account->memory->module);
    }
    search_frames(index, &account->sites);
    list_each (side, &account->sides) {
        search_frames(index, &side->stack);
        if (side->lock != NULL) {
            substring_index_search(index, side->lock->label);
            substring_index_search(index, side->lock->plain_label);
            substring_index_search(index, side->lock->name);
        }
    }
}

static bool holds_for(const struct suppression *suppression, const struct instance *instance) {
    if (suppression->holds_in == NULL)
        return true;
    list_each (side, &instance->account->sides)
        if (side->thread->process == NULL || suppression->holds_in[side->thread->process->number])
            return true;
    return false;
}

/* The first that covers the instance, or NULL. Every one that matches it counts as used. */
static const struct suppression *find_cover(struct suppressions *suppressions,
                                            const struct finding *finding,
                                            const struct instance *instance) {
    const struct suppression *first = NULL;
    struct candidate alone = {finding->id, instance, false, false, false};
    struct candidate with_unlisted = {finding->id, instance, finding->overflow != 0,
                                      finding->overflow & MORE_SUBJECTS,
                                      finding->overflow & MORE_MEMBERS};
    search_names(&suppressions->index, &alone);
    vector_each (place, &suppressions->index.found) {
        struct suppression *suppression = &suppressions->all.items[*place];
        if (!holds_for(suppression, instance))
            continue;
        suppression->used = suppression->used || suppression->matches(suppression->rule, &alone);
        if ((first == NULL || suppression < first) &&
            suppression->matches(suppression->rule, &with_unlisted))
            first = suppression;
    }
    return first;
}

static void cover_findings(struct suppressions *suppressions, struct arena *arena,
                           const finding_list *findings) {
    list_each (finding, findings) {
        list_each (instance, &finding->instances) {
            const struct suppression *cover = find_cover(suppressions, finding, instance);
            if (cover != NULL && instance->suppression == NULL)
                instance->suppression = arena_printf(arena, "%s", cover->description);
        }
    }
}

void suppressions_cover(struct suppressions *suppressions, struct report *report) {
    if (suppressions->all.count == 0)
        return;
    cover_findings(suppressions, &report->arena, &report->findings);
    /* What was left out before a merge still shows that a suppression is needed. */
    if (report->suppressed != NULL)
        cover_findings(suppressions, &report->arena, &report->suppressed->findings);
}

void suppressions_free(struct suppressions *suppressions) {
    arena_free(&suppressions->arena);
    vector_free(&suppressions->all);
    substring_index_free(&suppressions->index);
}
