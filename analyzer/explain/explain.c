#include "analyzer/explain/explain.h"

#include "analyzer/explain/witness.h"

#include <string.h>

enum { TITLE_LOCK_LIMIT = 3 };

json_t *sentence(const char *untrusted) {
    struct text text = {0};
    if (strncmp(untrusted, MAIN_THREAD, strlen(MAIN_THREAD)) == 0)
        text_add(&text, "the ");
    text_add_printable(&text, untrusted);
    if (text.count > 0 && text.items[0] >= 'a' && text.items[0] <= 'z')
        text.items[0] += 'A' - 'a';
    if (text.count > 0 && text.items[text.count - 1] != '.')
        text_add(&text, ".");
    json_t *string = json_string_nocheck(text_string(&text));
    text_free(&text);
    return string;
}

static void add_memory_title(struct text *title, const struct evidence *evidence,
                             const json_t *memory) {
    const struct event *block = &evidence->details->memory.block;
    if (field_is(memory, "name", TRACE_DESCRIPTOR_NAME)) {
        text_add(title, " on " TRACE_DESCRIPTOR_NAME);
    } else if (json_object_get(memory, "name") != NULL) {
        text_printf(title, " on `%s", field_string(memory, "name"));
        if (field_number(memory, "offset") != 0)
            text_printf(title, "+%lld", field_number(memory, "offset"));
        text_add(title, "`");
    } else if (field_is(memory, "kind", "stack")) {
        text_printf(title, " on the stack of %s", field_string(memory, "thread"));
    } else if (block->number != 0) {
        text_printf(title, " on a %s%s", field_string(memory, "kind"),
                    block->flags == TRACE_MAPPING ? "" : " block");
        if (block->site != 0) {
            text_add(title, " from ");
            text_add_site(title, evidence->describer, block->site);
        }
    }
}

static void add_locks_title(struct text *title, const struct evidence *evidence,
                            const char *preposition) {
    const struct finding *finding = evidence->finding;
    uint32_t first[TITLE_LOCK_LIMIT] = {0};
    struct map locks = {0};
    for (size_t i = 0; i < finding->side_count; i++) {
        uint32_t lock = side_lock(&finding->sides[i]);
        if (lock == NONE || finding->sides[i].role == SIDE_CONTEXT || map_get(&locks, lock) != 0)
            continue;
        if (locks.count < TITLE_LOCK_LIMIT)
            first[locks.count] = lock;
        map_put(&locks, lock, 1);
    }
    if (locks.count > TITLE_LOCK_LIMIT) {
        text_printf(title, " %s a cycle of %zu locks", preposition, locks.count);
    } else {
        for (size_t i = 0; i < locks.count; i++) {
            if (i == 0)
                text_printf(title, " %s ", preposition);
            else
                text_add(title, i + 1 < locks.count ? ", " : " and ");
            text_add(title, lock_label(evidence->describer, first[i]));
        }
    }
    map_free(&locks);
}

json_t *explain_title(const struct evidence *evidence, const json_t *memory) {
    enum finding_kind kind = evidence->finding->kind;
    struct text title = {0};
    text_add(&title, finding_kind_noun(kind));
    if (kind == FINDING_DATA_RACE || kind == FINDING_API_MISUSE)
        add_memory_title(&title, evidence, memory);
    else if (kind == FINDING_DOUBLE_LOCK || kind == FINDING_BAD_UNLOCK || kind == FINDING_LOCK_LEAK)
        add_locks_title(&title, evidence, "of");
    else
        add_locks_title(&title, evidence, "on");
    json_t *string = printable(text_string(&title));
    text_free(&title);
    return string;
}

static void note_handover(const struct evidence *evidence, json_t *finding) {
    struct handover handover;
    if (!find_handover(evidence, &handover))
        return;
    struct describer *describer = evidence->describer;
    struct text note = {0};
    text_printf(&note, "This run was lucky: %s released %s (",
                thread_label(describer, handover.release->event.thread),
                lock_label(describer, handover.release->event.id));
    text_add_site(&note, describer, handover.release->event.site);
    text_printf(&note, ") before %s took it (",
                thread_label(describer, handover.acquire->event.thread));
    text_add_site(&note, describer, handover.acquire->event.site);
    text_add(&note, "), but nothing forces that order");
    field_append(finding, "notes", sentence(text_string(&note)));
    text_free(&note);
}

static void note_holder(const struct evidence *evidence, json_t *finding) {
    const struct event *holder = &evidence->details->sides[0].holder;
    if (holder->number == 0)
        return;
    struct text note = {0};
    text_printf(&note, "%s held it last, from ", thread_label(evidence->describer, holder->thread));
    text_add_site(&note, evidence->describer, holder->site);
    text_add(&note, " on");
    field_append(finding, "notes", sentence(text_string(&note)));
    text_free(&note);
}

static void note_missing_lines(const struct evidence *evidence, json_t *finding) {
    json_t *site = describe_site(evidence->describer, evidence->finding->sides[0].site);
    if (*field_string(site, "file") == '\0' && *field_string(site, "module") != '\0')
        field_append(
            finding, "notes",
            printable_format("To see source lines, build `%s` with -g or install its debug "
                             "package, and record again.",
                             basename(field_string(site, "module"))));
    json_decref(site);
}

/* Only there does the main thread run instrumented library code that none of the user's called. */
static bool destroys_static_object(const struct evidence *evidence, const struct side *side) {
    const struct program *program = evidence->describer->program;
    return program_is_library_alone(program, side->site) && !(program->properties & TRACE_NAMED) &&
           program_is_main_thread(program, side->event.thread);
}

static void note_static_destructor(const struct evidence *evidence, json_t *finding) {
    const struct side *sides = evidence->finding->sides;
    if (evidence->finding->side_count == 2 && (destroys_static_object(evidence, &sides[0]) ||
                                               destroys_static_object(evidence, &sides[1])))
        field_append(finding, "notes",
                     sentence("The main thread is destroying a static object as the process exits. "
                              "Join the other thread before that, or never destroy the object"));
}

static size_t count_waiting_sides(const struct finding *finding) {
    size_t count = 0;
    for (size_t i = 0; i < finding->side_count; i++)
        count += finding->sides[i].role != SIDE_CONTEXT;
    return count;
}

void explain_finding(const struct evidence *evidence, json_t *object) {
    const struct finding *finding = evidence->finding;
    struct text why = {0};
    if (finding->kind == FINDING_DATA_RACE)
        explain_race(&why, evidence);
    else if (finding->kind <= FINDING_DEADLOCK && count_waiting_sides(finding) > 1 &&
             !(finding->flags & FINDING_STANDSTILL))
        explain_cycle(&why, evidence);
    bool reason_is_why = why.count == 0;
    if (reason_is_why && finding->reason != NULL) {
        text_add(&why, finding->reason);
    } else if (reason_is_why) {
        text_printf(&why, "%s ", thread_label(evidence->describer, finding->sides[0].event.thread));
        text_add_side_action(&why, evidence, 0);
    }
    field_set(object, "why", sentence(text_string(&why)));
    field_set(object, "notes", json_array());
    if (!reason_is_why && finding->reason != NULL)
        field_append(object, "notes", sentence(finding->reason));
    if (finding->confidence == PREDICTED)
        note_handover(evidence, object);
    if (finding->confidence == OBSERVED && finding->kind == FINDING_DATA_RACE)
        note_weak_atomic(evidence, object);
    if (finding->kind == FINDING_DATA_RACE)
        note_static_destructor(evidence, object);
    note_holder(evidence, object);
    note_missing_lines(evidence, object);
    text_free(&why);
}
