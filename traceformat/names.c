#include "traceformat/names.h"

#include "support/hash.h"

#include <ctype.h>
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

bool slice_to_number(struct slice slice, uint32_t *number) {
    uint64_t sum = 0;
    for (size_t i = 0; i < slice.length; i++) {
        sum = sum * 10 + (unsigned char)(slice.start[i] - '0');
        if (!isdigit((unsigned char)slice.start[i]) || sum > UINT32_MAX)
            return false;
    }
    *number = (uint32_t)sum;
    return slice.length > 0;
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

struct trace_frame frame_of_label(struct trace_symbols *symbols, struct slice label) {
    struct trace_frame frame = {
        .flags = TRACE_INSTRUMENTED,
        .line_hash = hash_number(hash_bytes(label.start, label.length)) | 1,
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

uint32_t add_frame_site(struct trace_symbols *symbols, struct trace_frame frame) {
    vector_push(&symbols->frames, frame);
    return trace_add_site(symbols, (uint32_t)symbols->frames.count - 1, 0);
}
