/* Reads RAPID's STD text: one THREAD|OPERATION(OPERAND)|LOCATION per line. */
#include "support/text.h"
#include "traceformat/import/field_cache.h"
#include "traceformat/import/importer.h"
#include "traceformat/kinds.h"

#include <inttypes.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

enum { LINE_LIMIT = 16 << 10, QUOTE_LIMIT = 60, MARKER = TRACE_KIND_COUNT };

struct std {
    struct source source;
    struct input *input;
    struct importer importer;
    struct map awaited; /* 1 + a thread that has not run yet, by the bare number of its fork */
    struct field_cache threads, operations, locations;
};

struct line {
    struct slice thread, operation, location;
};

static const struct {
    const char *word;
    uint8_t kind;
} operations[] = {
    {"r", TRACE_READ},      {"w", TRACE_WRITE},   {"acq", TRACE_ACQUIRE}, {"rel", TRACE_RELEASE},
    {"req", TRACE_REQUEST}, {"fork", TRACE_FORK}, {"join", TRACE_JOIN},   {"begin", MARKER},
    {"end", MARKER},        {"branch", MARKER},
};

static struct slice between(const char *start, const char *end) {
    return (struct slice){start, (size_t)(end - start)};
}

static int quoted_length(struct slice slice) {
    return slice.length < QUOTE_LIMIT ? (int)slice.length : QUOTE_LIMIT;
}

static bool parse_operation(struct std *std, struct slice field, uint8_t *kind,
                            struct slice *operand, struct error *error) {
    field = slice_trim(field);
    const char *end = field.start + field.length;
    const char *open = memchr(field.start, '(', field.length);
    struct slice word = slice_trim(between(field.start, open != NULL ? open : end));
    size_t i = 0;
    while (i < COUNT_OF(operations) && !slice_is(word, operations[i].word))
        i++;
    if (i == COUNT_OF(operations))
        return importer_fail(&std->importer, error,
                             "unknown operation '%.*s'; STD has r, w, acq, rel, req, fork, join, "
                             "begin, end and branch",
                             quoted_length(word), word.start);
    *kind = operations[i].kind;
    if (open != NULL && end[-1] == ')')
        *operand = slice_trim(between(open + 1, end - 1));
    return *kind == MARKER || operand->length > 0 ||
           importer_fail(&std->importer, error, "expected %s(NAME), not '%.*s'", operations[i].word,
                         quoted_length(field), field.start);
}

static void warn_of_bare_number(struct std *std, uint32_t number) {
    importer_warn(&std->importer, FLAW_BARE_THREAD,
                  "T%" PRIu32 " is taken to be the thread that is forked or joined as %" PRIu32,
                  number, number);
}

/* Some tools write fork(122) for the thread that they call T122 elsewhere, and others for the one
 * that they call 122. If neither is known yet, it is whichever runs first. */
static uint32_t child_thread(struct std *std, struct slice parent, struct slice name) {
    struct importer *importer = &std->importer;
    uint32_t number;
    if (!slice_to_number(name, &number) || name_is_known(&importer->names, TRACE_NAME_THREAD, name))
        return importer_number(importer, TRACE_NAME_THREAD, name);
    char *full = format_string("T%" PRIu32, number);
    bool is_known = name_is_known(&importer->names, TRACE_NAME_THREAD, slice_of(full));
    uint32_t thread = importer_number(importer, TRACE_NAME_THREAD,
                                      is_known || *parent.start == 'T' ? slice_of(full) : name);
    deallocate(full);
    if (!is_known)
        map_put(&std->awaited, number, 1 + (uint64_t)thread);
    else if (map_get(&std->awaited, number) == 0)
        warn_of_bare_number(std, number);
    return thread;
}

static void claim_awaited(struct std *std, struct slice name) {
    size_t prefix = *name.start == 'T';
    uint32_t number;
    if (!slice_to_number((struct slice){name.start + prefix, name.length - prefix}, &number))
        return;
    uint64_t awaited = map_remove(&std->awaited, number);
    if (awaited != 0)
        name_alias(&std->importer.names, TRACE_NAME_THREAD, name, (uint32_t)awaited - 1);
    if (awaited != 0 && prefix > 0)
        warn_of_bare_number(std, number);
}

static uint32_t find_thread(struct std *std, struct slice field) {
    const struct field_entry *entry = field_find(&std->threads, field);
    if (entry != NULL)
        return entry->number;
    claim_awaited(std, slice_trim(field));
    uint32_t thread = importer_number(&std->importer, TRACE_NAME_THREAD, slice_trim(field));
    field_remember(&std->threads, field, 0, thread);
    return thread;
}

static uint32_t find_site(struct std *std, struct slice field) {
    const struct field_entry *entry = field_find(&std->locations, field);
    if (entry != NULL)
        return entry->number;
    uint32_t site = importer_site(&std->importer, slice_trim(field));
    field_remember(&std->locations, field, 0, site);
    return site;
}

static bool parse_fields(struct std *std, const struct line *line, struct error *error) {
    uint8_t kind = MARKER;
    struct slice operand = {0}, actor = slice_trim(line->thread);
    if (actor.length == 0)
        return importer_fail(&std->importer, error, "the thread has no name");
    if (!parse_operation(std, line->operation, &kind, &operand, error))
        return false;
    if (kind == MARKER)
        return true;
    uint32_t thread = find_thread(std, line->thread), object;
    if (kind == TRACE_READ && slice_is(operand, STD_GAP)) {
        importer_add_gap(
            &std->importer, thread,
            "this is the STD copy of a run that hung, failed or was not wholly recorded");
        return true;
    }
    enum trace_name_class class = (enum trace_name_class)trace_kinds[kind].operand;
    if (class == TRACE_NAME_THREAD) {
        object = child_thread(std, actor, operand);
    } else {
        object = importer_number(&std->importer, class, operand);
        if (field_find(&std->operations, line->operation) == NULL)
            field_remember(&std->operations, line->operation, kind, object);
    }
    return importer_add(&std->importer, kind, thread, object, find_site(std, line->location),
                        error);
}

static bool parse_line(struct std *std, struct slice text, struct error *error) {
    struct slice trimmed = slice_trim(text);
    if (trimmed.length == 0 || *trimmed.start == '#')
        return true;
    const char *end = text.start + text.length;
    const char *first = memchr(text.start, '|', text.length);
    const char *second = first != NULL ? memchr(first + 1, '|', (size_t)(end - first - 1)) : NULL;
    if (second == NULL || memchr(second + 1, '|', (size_t)(end - second - 1)) != NULL)
        return importer_fail(&std->importer, error,
                             "expected THREAD|OPERATION(OPERAND)|LOCATION, not '%.*s'",
                             quoted_length(trimmed), trimmed.start);
    struct line line = {between(text.start, first), between(first + 1, second),
                        between(second + 1, end)};
    return parse_fields(std, &line, error);
}

/* Takes any line, and teaches the caches its fields. */
static bool read_line(struct std *std, struct error *error) {
    struct input *input = std->input;
    struct slice text = {input->next, strcspn(input->next, "\r\n")};
    const char *end = text.start + text.length;
    if (text.length > LINE_LIMIT)
        return importer_fail(&std->importer, error, "the line is longer than %d bytes", LINE_LIMIT);
    if (end < input->end && *end == '\0')
        return importer_fail(&std->importer, error, "a zero byte, which text does not have");
    input->next = end == input->end ? end : end + 1 + (end[0] == '\r' && end[1] == '\n');
    return parse_line(std, text, error);
}

/* Bit N is set if byte N of 32 is `wanted`. With memchr() instead, the fast engines take a sixth
 * longer on STD text, and miss their target. */
static inline uint64_t positions_of(const char *bytes, char wanted) {
#ifdef __SSE2__
    const __m128i *halves = (const __m128i *)bytes, pattern = _mm_set1_epi8(wanted);
    uint64_t low = (unsigned)_mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(halves), pattern));
    uint64_t high =
        (unsigned)_mm_movemask_epi8(_mm_cmpeq_epi8(_mm_loadu_si128(halves + 1), pattern));
    return high << 16 | low;
#else
    uint64_t positions = 0;
    for (unsigned i = 0; i < 32; i++)
        positions |= (uint64_t)(bytes[i] == wanted) << i;
    return positions;
#endif
}

/* Splits a short line that has two bars. Returns where the next starts, or NULL. */
static inline const char *split_short_line(const char *start, struct line *line) {
    uint64_t newlines = positions_of(start, '\n');
    uint64_t bars = positions_of(start, '|') & (newlines ^ (newlines - 1));
    uint64_t later_bars = bars & (bars - 1);
    if (unlikely(newlines == 0 || later_bars == 0))
        return NULL;
    const char *first = start + __builtin_ctzll(bars);
    const char *second = start + __builtin_ctzll(later_bars);
    const char *end = start + __builtin_ctzll(newlines);
    *line = (struct line){between(start, first), between(first + 1, second),
                          between(second + 1, end - (end[-1] == '\r'))};
    return end + 1;
}

/* Takes lines for as long as the caches know all their fields, which only valid ones enter. */
static bool read_known_lines(struct std *std, struct error *error) {
    struct importer *importer = &std->importer;
    const char *start = std->input->next, *next;
    struct line line;
    while (importer->event_count < IMPORT_BATCH &&
           (next = split_short_line(start, &line)) != NULL) {
        const struct field_entry *thread = field_find(&std->threads, line.thread);
        const struct field_entry *operation = field_find(&std->operations, line.operation);
        const struct field_entry *location = field_find(&std->locations, line.location);
        if (unlikely(thread == NULL || operation == NULL || location == NULL))
            break;
        importer->place++;
        if (!importer_add(importer, operation->kind, thread->number, operation->number,
                          location->number, error))
            return false;
        start = next;
    }
    std->input->next = start;
    return true;
}

static bool std_next(struct source *source, struct trace_batch *batch, struct error *error) {
    struct std *std = (struct std *)source;
    struct input *input = std->input;
    for (;;) {
        if (!read_known_lines(std, error))
            return false;
        /* The window must hold the longest line and its CRLF. */
        if (input_available(input) < LINE_LIMIT + 2 && !input->ended && !input_fill(input, error))
            return false;
        if (std->importer.event_count == IMPORT_BATCH || input_available(input) == 0)
            break;
        std->importer.place++;
        if (!read_line(std, error))
            return false;
    }
    importer_take(&std->importer, batch);
    return true;
}

static void std_close(struct source *source) {
    importer_free(&((struct std *)source)->importer);
    map_free(&((struct std *)source)->awaited);
    deallocate(source);
}

struct source *std_open(struct trace_reader *reader) {
    struct std *std = allocate(1, sizeof *std);
    std->source = (struct source){.next = std_next, .close = std_close};
    std->input = reader->input;
    importer_init(&std->importer, reader, "line");
    return &std->source;
}
