#include "analyzer/witness/governors.h"

#include "support/hash.h"

struct governed_span {
    uint64_t start; /* pair_key(module, first offset) */
    uint32_t length;
    struct governor governor;
};

static int compare_spans(const void *left, const void *right) {
    return compare_numbers(((const struct governed_span *)left)->start,
                           ((const struct governed_span *)right)->start);
}

void governors_init(struct governors *governors, const struct trace_symbols *symbols) {
    *governors = (struct governors){
        .symbols = symbols, .heads = allocate(symbols->sites.count, sizeof *governors->heads)};
    governors->heads[0] = 1;
    vector_slot(&governors->links, 0);
    for (uint32_t i = 0; i < symbols->frames.count; i++) {
        const struct trace_frame *frame = &symbols->frames.items[i];
        for (enum trace_outcome outcome = 0; outcome < TRACE_OUTCOMES; outcome++) {
            struct trace_span span = frame->governed[outcome];
            if (span.last == 0 || span.last < span.first)
                continue;
            uint32_t length = span.last - span.first;
            vector_push(&governors->spans,
                        (struct governed_span){
                            pair_key(frame->module, span.first), length, {i, outcome, 0}});
            governors->longest = length > governors->longest ? length : governors->longest;
        }
    }
    vector_sort(&governors->spans, compare_spans);
}

/* Puts those that govern the frame before the list `head`. */
static uint32_t prepend(struct governors *governors, const struct trace_frame *frame,
                        uint32_t head) {
    const struct governed_span *spans = governors->spans.items;
    uint64_t place = pair_key(frame->module, (uint32_t)frame->offset);
    for (size_t i = first_index(j, 0, governors->spans.count, spans[j].start > place);
         i-- > 0 && place - spans[i].start <= governors->longest;) {
        if (place - spans[i].start > spans[i].length)
            continue;
        vector_push(&governors->links, spans[i].governor);
        vector_last(&governors->links)->next = head;
        head = (uint32_t)governors->links.count - 1;
    }
    return head;
}

uint32_t governors_of(struct governors *governors, uint32_t site) {
    const struct trace_symbols *symbols = governors->symbols;
    VECTOR(uint32_t) unknown = {0};
    for (; governors->heads[site] == 0; site = symbols->sites.items[site].caller)
        vector_push(&unknown, site);
    uint32_t head = governors->heads[site] - 1;
    while (unknown.count > 0) {
        const struct trace_frame *outer = trace_site_frame(symbols, site);
        site = unknown.items[--unknown.count];
        const struct trace_frame *frame = trace_site_frame(symbols, site);
        if (frame->offset != outer->offset || frame->module != outer->module) /* else inlined */
            head = prepend(governors, frame, head);
        governors->heads[site] = head + 1;
    }
    vector_free(&unknown);
    return head;
}

void governors_free(struct governors *governors) {
    vector_free(&governors->spans);
    vector_free(&governors->links);
    deallocate(governors->heads);
}
