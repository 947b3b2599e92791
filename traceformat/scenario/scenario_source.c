/* Reads a YAML scenario: a list of `THREAD: OPERATIONS`, alone or after some settings. */
#include "support/spelling.h"
#include "traceformat/event_text.h"
#include "traceformat/scenario/scenario.h"
#include "traceformat/scenario/tables.h"

enum { BATCH_TARGET = 4096 };

#define ENTRY "an entry such as '- T1: lock A, write x, unlock A'"

static void set_sites(struct scenario *scenario, size_t *first, uint32_t site) {
    for (; *first < scenario->events.count; ++*first)
        scenario->events.items[*first].site = site;
}

/* A place holds for the operations before it that have none. The rest get the line's own. */
static bool read_operations(struct scenario *scenario, const char *text) {
    uint32_t thread =
        name_number(&scenario->names, TRACE_NAME_THREAD, slice_of(text_string(&scenario->actor)));
    size_t first = scenario->events.count, unplaced = first;
    for (struct words words = {.rest = text};; words.rest++) {
        if (!words_advance(scenario, &words) ||
            (!words.ended && !read_operation(scenario, &words, thread)))
            return false;
        uint32_t site;
        if (!words.ended) {
            if (!read_place(scenario, &words, &site))
                return false;
            set_sites(scenario, &unplaced, site);
        }
        if (*words.rest == '\0')
            break;
    }
    if (unplaced < scenario->events.count)
        set_sites(scenario, &unplaced, line_site(scenario, TRACE_INSTRUMENTED));
    return scenario->events.count > first ||
           document_fail(&scenario->document, "%s does nothing", text_string(&scenario->actor));
}

static bool read_scalar_operations(struct scenario *scenario) {
    struct document *document = &scenario->document;
    return document_expect(document, YAML_SCALAR_EVENT, "operations, such as 'lock A, write x'") &&
           read_operations(scenario, document_scalar(document).start);
}

static bool read_turn(struct scenario *scenario) {
    struct document *document = &scenario->document;
    if (!document_expect(document, YAML_SCALAR_EVENT, "the name of a thread"))
        return false;
    if (document_at_null(document))
        return document_fail(document,
                             "the thread has no name; quote one that YAML takes for null");
    scenario->actor.count = 0;
    text_add_unescaped(&scenario->actor, document_scalar(document));
    if (!document_advance(document))
        return false;
    if (!document_at(document, YAML_SEQUENCE_START_EVENT))
        return read_scalar_operations(scenario);
    while (document_advance(document)) {
        if (document_at(document, YAML_SEQUENCE_END_EVENT))
            return true;
        if (!read_scalar_operations(scenario))
            return false;
    }
    return false;
}

static bool read_entry(struct scenario *scenario) {
    struct document *document = &scenario->document;
    if (!document_expect(document, YAML_MAPPING_START_EVENT,
                         ENTRY ", with a space after the colon"))
        return false;
    while (document_advance(document)) {
        if (document_at(document, YAML_MAPPING_END_EVENT))
            return true;
        if (!read_turn(scenario))
            return false;
    }
    return false;
}

/* Sets the property if the current scalar is the first word, and clears it for the second. */
static bool read_switch(struct scenario *scenario, uint32_t property, const char *set,
                        const char *clear) {
    struct slice value = document_scalar(&scenario->document);
    if (slice_is(value, set))
        scenario->reader->properties |= property;
    else if (slice_is(value, clear))
        scenario->reader->properties &= ~property;
    else
        return document_fail(&scenario->document, "expected %s or %s, not '%s'", set, clear,
                             value.start);
    return true;
}

enum key { ABOUT, VERSION, ADDRESSES, ORDER, CAUSAL, EVENTS, FIRST_TABLE };

static const char *key_name(size_t key) {
    static const char *const names[FIRST_TABLE] = {"about", "version", "addresses",
                                                   "order", "causal",  "events"};
    return key < FIRST_TABLE ? names[key] : table_layouts[key - FIRST_TABLE].key;
}

static bool read_key(struct document *document, size_t *key) {
    if (!document_expect(document, YAML_SCALAR_EVENT, "'events:' and a list of them"))
        return false;
    struct spelling spelling = {.word = document_scalar(document).start};
    for (*key = 0; *key < FIRST_TABLE + SCENARIO_TABLE_COUNT; ++*key) {
        if (slice_is(document_scalar(document), key_name(*key)))
            return true;
        spelling_consider(&spelling, key_name(*key));
    }
    if (spelling.nearest != NULL)
        return document_fail(document, "unknown key '%s'; did you mean '%s'?", spelling.word,
                             spelling.nearest);
    return document_fail(document, "not a scenario: found the key '%s', but expected " ENTRY,
                         spelling.word);
}

static bool read_setting(struct scenario *scenario, size_t key) {
    struct document *document = &scenario->document;
    if (key >= FIRST_TABLE)
        return read_table(document, (enum scenario_table)(key - FIRST_TABLE),
                          &scenario->reader->symbols);
    if (!document_expect(document, YAML_SCALAR_EVENT, "a single value"))
        return false;
    uint32_t version;
    switch (key) {
    case VERSION:
        return (slice_to_number(document_scalar(document), &version) &&
                version == SCENARIO_VERSION) ||
               document_fail(document,
                             "the scenario has version %s, and snarl " SNARL_VERSION
                             " reads only version %d",
                             document_scalar(document).start, SCENARIO_VERSION);
    case ADDRESSES:
        return read_switch(scenario, TRACE_NAMED, "false", "true");
    case ORDER:
        return read_switch(scenario, TRACE_TOTAL_ORDER, "total", "segments");
    case CAUSAL:
        return read_switch(scenario, TRACE_CAUSAL_ORDER, "true", "false");
    default:
        return true;
    }
}

/* Reads up to the start of the list of events. */
static bool read_head(struct scenario *scenario) {
    struct document *document = &scenario->document;
    if (!document_start(document))
        return false;
    scenario->in_mapping = document_at(document, YAML_MAPPING_START_EVENT);
    for (size_t key = ABOUT; scenario->in_mapping && key != EVENTS;)
        if (!document_advance(document) || !read_key(document, &key) ||
            !document_advance(document) || (key != EVENTS && !read_setting(scenario, key)))
            return false;
    scenario->listed_sites = scenario->reader->symbols.sites.count;
    return document_expect(document, YAML_SEQUENCE_START_EVENT, "a list, with " ENTRY);
}

/* Reads what follows the list of events. */
static bool read_tail(struct scenario *scenario) {
    struct document *document = &scenario->document;
    scenario->ended = true;
    while (document_advance(document)) {
        size_t key;
        if (document_at(document, YAML_STREAM_END_EVENT))
            return true;
        if (document_at(document, YAML_DOCUMENT_START_EVENT))
            return document_fail(document, "a file holds one scenario, but a second starts here");
        if (document_at(document, YAML_MAPPING_END_EVENT) ||
            document_at(document, YAML_DOCUMENT_END_EVENT))
            continue;
        if (!read_key(document, &key))
            return false;
        if (key != ABOUT && key != VERSION)
            return document_fail(document, "'%s' cannot follow the events", key_name(key));
        if (!document_advance(document) || !read_setting(scenario, key))
            return false;
    }
    return false;
}

static bool scenario_next(struct source *source, struct trace_batch *batch, struct error *error) {
    struct scenario *scenario = (struct scenario *)source;
    struct document *document = &scenario->document;
    document->error = error;
    scenario->events.count = 0;
    while (!scenario->ended && scenario->events.count < BATCH_TARGET)
        if (!document_advance(document) ||
            !(document_at(document, YAML_SEQUENCE_END_EVENT) ? read_tail : read_entry)(scenario))
            return false;
    *batch = (struct trace_batch){scenario->events.items, scenario->events.count};
    return true;
}

static void scenario_close(struct source *source) {
    struct scenario *scenario = (struct scenario *)source;
    document_free(&scenario->document);
    map_free(&scenario->names.numbers);
    vector_free(&scenario->events);
    text_free(&scenario->actor);
    text_free(&scenario->scratch);
    for (size_t i = 0; i < TRACE_NAME_CLASS_COUNT; i++)
        map_free(&scenario->types[i]);
    map_free(&scenario->places);
    vector_each (thread, &scenario->threads)
        vector_free(&thread->held);
    vector_free(&scenario->threads);
    vector_free(&scenario->locks);
    deallocate(scenario);
}

struct source *scenario_open(struct trace_reader *reader, struct error *error) {
    struct scenario *scenario = allocate(1, sizeof *scenario);
    scenario->source = (struct source){.next = scenario_next, .close = scenario_close};
    scenario->reader = reader;
    scenario->names.symbols = &reader->symbols;
    reader->properties = TRACE_TOTAL_ORDER | TRACE_NAMED;
    document_init(&scenario->document, reader->input, ": line ", error);
    if (read_head(scenario))
        return &scenario->source;
    scenario_close(&scenario->source);
    return NULL;
}
