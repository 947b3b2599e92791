#include "traceformat/names.h"

#include "support/hash.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

struct slice slice_of(const char *string) {
    return (struct slice){string, strlen(string)};
}

struct slice slice_trim(struct slice slice) {
    for (; slice.length > 0 && isspace((unsigned char)*slice.start); slice.length--)
        slice.start++;
    while (slice.length > 0 && isspace((unsigned char)slice.start[slice.length - 1]))
        slice.length--;
    return slice;
}

bool slice_is(struct slice slice, const char *word) {
    return strlen(word) == slice.length && strncasecmp(slice.start, word, slice.length) == 0;
}

static bool read_digits(struct slice digits, unsigned base, uint64_t *number) {
    *number = 0;
    for (size_t i = 0; i < digits.length; i++) {
        int digit = tolower((unsigned char)digits.start[i]);
        if (!(base == 16 ? isxdigit(digit) : isdigit(digit)) ||
            __builtin_mul_overflow(*number, base, number) ||
            __builtin_add_overflow(*number, digit - (isdigit(digit) ? '0' : 'a' - 10), number))
            return false;
    }
    return digits.length > 0;
}

bool slice_to_number(struct slice slice, uint32_t *number) {
    uint64_t wide;
    if (!read_digits(slice, 10, &wide) || wide > UINT32_MAX)
        return false;
    *number = (uint32_t)wide;
    return true;
}

bool slice_to_wide_number(struct slice slice, uint64_t *number) {
    if (slice.length > 2 && strncasecmp(slice.start, "0x", 2) == 0)
        return read_digits((struct slice){slice.start + 2, slice.length - 2}, 16, number);
    return read_digits(slice, 10, number);
}

uint32_t name_number(struct name_table *table, enum trace_name_class class, struct slice name) {
    uint32_t string = trace_add_string(table->symbols, name.start, name.length);
    uint64_t found = map_get(&table->numbers, pair_key(class, string));
    if (found == 0) {
        vector_push(&table->symbols->names[class], string);
        found = table->symbols->names[class].count;
        map_put(&table->numbers, pair_key(class, string), found);
    }
    return (uint32_t)found - 1;
}

void name_alias(struct name_table *table, enum trace_name_class class, struct slice name,
                uint32_t number) {
    uint32_t string = trace_add_string(table->symbols, name.start, name.length);
    map_put(&table->numbers, pair_key(class, string), 1 + (uint64_t)number);
}

bool name_is_known(struct name_table *table, enum trace_name_class class, struct slice name) {
    uint32_t string = trace_add_string(table->symbols, name.start, name.length);
    return map_get(&table->numbers, pair_key(class, string)) != 0;
}

/* Takes ":NUMBER" off the end. */
static bool split_number(struct slice *label, uint32_t *number) {
    const char *colon = memrchr(label->start, ':', label->length);
    if (colon == NULL)
        return false;
    size_t before = (size_t)(colon - label->start);
    if (!slice_to_number((struct slice){colon + 1, label->length - before - 1}, number))
        return false;
    label->length = before;
    return true;
}

static uint64_t label_hash(struct slice label) {
    return hash_number(hash_bytes(label.start, label.length)) | 1;
}

struct trace_frame frame_of_label(struct trace_symbols *symbols, struct slice label) {
    struct trace_frame frame = {
        .flags = TRACE_INSTRUMENTED,
        .line_hash = label_hash(label),
    };
    if (slice_to_number(label, &frame.line))
        return frame;
    uint32_t last, before_last;
    if (!split_number(&label, &last)) {
        frame.function = trace_add_string(symbols, label.start, label.length);
        return frame;
    }
    bool has_column = split_number(&label, &before_last);
    frame.line = has_column ? before_last : last;
    frame.column = has_column ? last : 0;
    frame.file = trace_add_string(symbols, label.start, label.length);
    return frame;
}

bool text_add_label(struct text *text, const struct trace_symbols *symbols, uint32_t site) {
    const struct trace_frame *frame = trace_site_frame(symbols, site);
    if (symbols->sites.items[site].caller != 0 || frame->flags != TRACE_INSTRUMENTED)
        return false;
    struct text label = {0};
    if (frame->file != 0)
        text_printf(&label, "%s:", trace_string(symbols, frame->file));
    if (frame->function != 0)
        text_add(&label, trace_string(symbols, frame->function));
    else
        text_printf(&label, "%" PRIu32, frame->line);
    if (frame->column != 0)
        text_printf(&label, ":%" PRIu32, frame->column);
    bool matches = label_hash(slice_of(text_string(&label))) == frame->line_hash;
    if (matches)
        text_add(text, text_string(&label));
    text_free(&label);
    return matches;
}

uint32_t add_frame_site(struct trace_symbols *symbols, struct trace_frame frame, uint32_t caller) {
    vector_push(&symbols->frames, frame);
    return trace_add_site(symbols, (uint32_t)symbols->frames.count - 1, caller);
}
