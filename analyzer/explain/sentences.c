#include "analyzer/explain/sentences.h"

#include "analyzer/explain/cycle_sentences.h"
#include "analyzer/explain/lifetime_sentences.h"
#include "analyzer/explain/race_sentences.h"
#include "analyzer/explain/wait_sentences.h"
#include "analyzer/explain/witness.h"

#include <inttypes.h>
#include <string.h>

enum { TITLE_LOCK_LIMIT = 3 };

/* With a capital and a full stop. The text is left empty. */
static const char *take_sentence(struct arena *arena, struct text *text) {
    const char *words = text_string(text);
    struct text sentence = {0};
    text_printf(&sentence, "%s%s",
                strncmp(words, MAIN_THREAD, strlen(MAIN_THREAD)) == 0 ? "the " : "", words);
    if (sentence.count > 0 && sentence.items[0] >= 'a' && sentence.items[0] <= 'z')
        sentence.items[0] += 'A' - 'a';
    if (sentence.count > 0 && sentence.items[sentence.count - 1] != '.')
        text_add(&sentence, ".");
    text_free(text);
    return arena_take_text(arena, &sentence);
}

static void add_memory_title(struct text *title, const struct evidence *evidence,
                             const struct memory *memory) {
    const struct event *block = &evidence->details->memory.block;
    if (memory->name != NULL && strcmp(memory->name, TRACE_DESCRIPTOR_NAME) == 0) {
        text_add(title, " on " TRACE_DESCRIPTOR_NAME);
    } else if (memory->expression != NULL) {
        text_printf(title, " on `%s`", memory->expression);
    } else if (memory->name != NULL) {
        text_printf(title, " on `%s", memory->name);
        if (memory->offset.value != 0)
            text_printf(title, "+%" PRIu64, memory->offset.value);
        text_add(title, "`");
    } else if (memory->kind == MEMORY_STACK) {
        text_printf(title, " on the stack of %s", memory->thread);
    } else if (block->number != 0) {
        text_printf(title, " on a %s%s", memory_kind_name(memory->kind),
                    memory->kind == MEMORY_MAPPING ? "" : " block");
        if (block->site != 0) {
            text_add(title, " from ");
            text_add_site(title, evidence->describer, evidence->details->memory.allocated_at);
        }
    }
}

static void add_locks_title(struct text *title, const struct evidence *evidence,
                            const char *preposition) {
    const struct instance *instance = evidence->instance;
    uint32_t first[TITLE_LOCK_LIMIT] = {0};
    struct map locks = {0};
    for (size_t i = 0; i < instance->side_count; i++) {
        uint32_t lock = side_lock(&instance->sides[i]);
        if (lock == NONE || instance->sides[i].role == SIDE_CONTEXT || map_get(&locks, lock) != 0)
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

static void add_title(struct text *title, const struct evidence *evidence,
                      const struct memory *memory) {
    const struct kind *kind = &finding_kinds[evidence->instance->kind];
    text_add(title, kind->noun);
    if (kind->about != ON_MEMORY)
        add_locks_title(title, evidence, kind->about == OF_LOCKS ? "of" : "on");
    else if (memory != NULL)
        add_memory_title(title, evidence, memory);
}

static void note_handover(struct text *note, const struct evidence *evidence) {
    struct handover handover;
    if (evidence->instance->confidence != PREDICTED || !find_handover(evidence, &handover))
        return;
    struct describer *describer = evidence->describer;
    text_printf(note, "This run was lucky: %s released %s (",
                thread_label(describer, handover.release->event.thread),
                lock_label(describer, handover.release->event.id));
    text_add_site(note, describer, handover.release->event.site);
    text_printf(note, ") before %s took it (",
                thread_label(describer, handover.acquire->event.thread));
    text_add_site(note, describer, handover.acquire->event.site);
    text_add(note, "), but nothing forces that order");
}

/* Only there does the main thread run instrumented library code that none of the user's called. */
static bool destroys_static_object(const struct evidence *evidence, const struct side *side) {
    const struct program *program = evidence->describer->program;
    return program_is_library_alone(program, side->site) && !(program->properties & TRACE_NAMED) &&
           program_is_main_thread(program, side->event.thread);
}

static void note_static_destructor(struct text *note, const struct evidence *evidence) {
    const struct side *sides = evidence->instance->sides;
    enum finding_shape shape = instance_shape(evidence->instance);
    if ((shape == SHAPE_CONFLICT || shape == SHAPE_SEQUENCE) &&
        (destroys_static_object(evidence, &sides[0]) ||
         destroys_static_object(evidence, &sides[1])))
        text_add(note, "The main thread is destroying a static object as the process exits. "
                       "Join the other thread before that, or never destroy the object");
}

static void note_holder(struct text *note, const struct evidence *evidence) {
    const struct event *holder = &evidence->details->sides[0].holder;
    if (holder->number == 0)
        return;
    text_printf(note, "%s held it last, from ", thread_label(evidence->describer, holder->thread));
    text_add_site(note, evidence->describer, holder->site);
    text_add(note, " on");
}

static void note_missing_lines(struct text *note, const struct evidence *evidence) {
    const struct frame *site =
        describe_site(evidence->describer, evidence->instance->sides[0].site);
    if (site->file == NULL && site->module != NULL)
        text_printf(note,
                    "To see source lines, build `%s` with -g or install its debug package, and "
                    "record again",
                    basename(site->module));
}

static void note_assumption(struct text *note, const struct evidence *evidence) {
    if (evidence->instance->flags & INSTANCE_ASSUMES_NO_UNSEEN_ORDER)
        text_add(note, "This assumes that no unseen data, such as a flag, orders the "
                       "threads: they may share it in code built without snarl-cc");
}

static void note_changed_reads(struct text *note, const struct evidence *evidence) {
    const struct instance *instance = evidence->instance;
    if (!(instance->flags & INSTANCE_ASSUMES_INCIDENTAL_READS))
        return;
    text_add(
        note,
        "This assumes that the threads come to these calls although some reads or routine waits");
    struct program *program = evidence->describer->program;
    const uint32_t *sites = instance->changed_reads;
    for (size_t i = 0; i < CHANGED_READS_SHOWN && sites[i] != 0; i++) {
        size_t first = 0;
        while (program_line(program, sites[first]) != program_line(program, sites[i]))
            first++;
        if (first < i)
            continue;
        text_add(note, i == 0 ? ", such as at " : " and ");
        text_add_site(note, evidence->describer, sites[i]);
    }
    text_add(note, sites[0] != 0 ? ", " : " ");
    text_add(note, "turn out otherwise: nothing was found that keeps the two orders apart");
}

static void note_consequence(struct text *note, const struct evidence *evidence) {
    if (evidence->instance->flags & INSTANCE_MAY_FOLLOW)
        text_add(
            note,
            "This may only follow from an earlier race: fix the others first, and it may go away");
}

/* Each adds its note if that applies. */
static void (*const notes[])(struct text *note, const struct evidence *evidence) = {
    note_handover,      note_weak_atomic, note_static_destructor, note_holder,
    note_missing_lines, note_assumption,  note_changed_reads,     note_consequence,
};

void put_into_words(const struct evidence *evidence, struct account *account) {
    const struct instance *instance = evidence->instance;
    struct arena *arena = evidence->describer->arena;
    struct text text = {0};
    add_title(&text, evidence, account->memory);
    account->title = arena_take_text(arena, &text);

    if (instance->flaw != FLAW_NONE)
        explain_wait(&text, evidence);
    else if (instance_shape(instance) == SHAPE_CONFLICT)
        explain_race(&text, evidence);
    else if (instance_shape(instance) == SHAPE_SEQUENCE)
        explain_stale_use(&text, evidence);
    else if (instance_shape(instance) == SHAPE_CYCLE)
        explain_cycle(&text, evidence);
    if (text.count == 0 && instance->reason == NULL) {
        text_printf(&text, "%s ",
                    thread_label(evidence->describer, instance->sides[0].event.thread));
        text_add_side_action(&text, evidence, 0);
    }
    /* The engine's reason is the explanation if there is no other, and else the first note. */
    account->why = text.count > 0 ? take_sentence(arena, &text) : NULL;
    text_add(&text, or_empty(instance->reason));
    if (account->why == NULL)
        account->why = take_sentence(arena, &text);
    else if (text.count > 0)
        list_add(arena, &account->notes, take_sentence(arena, &text));

    for (size_t i = 0; i < COUNT_OF(notes); i++) {
        notes[i](&text, evidence);
        if (text.count > 0)
            list_add(arena, &account->notes, take_sentence(arena, &text));
    }
    text_free(&text);
}
