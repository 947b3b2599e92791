#include "tests/unit/random_trace.h"

#include "traceformat/event_text.h"

#include <stdio.h>

uint32_t small_trace_site(unsigned line, bool is_opaque) {
    return 2 * line - !is_opaque;
}

void small_trace_init(struct small_trace *trace, uint32_t properties) {
    *trace = (struct small_trace){.properties = properties};
    struct trace_symbols *symbols = &trace->symbols;
    trace_symbols_init(symbols);
    uint32_t file = trace_add_string(symbols, "t.c", 3);
    for (uint32_t site = 1; site <= 2 * SMALL_TRACE_EVENTS; site++) {
        vector_push(&symbols->frames, (struct trace_frame){.file = file,
                                                           .line = (site + 1) / 2,
                                                           .flags = site % 2 * TRACE_INSTRUMENTED});
        vector_push(&symbols->sites, (struct trace_site){(uint32_t)symbols->frames.count - 1, 0});
    }
    for (size_t class = 0; (properties & TRACE_NAMED) && class < TRACE_NAME_CLASS_COUNT; class ++)
        for (size_t i = 0; i < SMALL_TRACE_THREADS; i++) {
            char name[] = {"TLxO"[class], (char)('0' + i)};
            vector_push(&symbols->names[class], trace_add_string(symbols, name, sizeof name));
        }
}

void small_trace_print(const struct small_trace *trace) {
    bool named = trace->properties & TRACE_NAMED;
    struct text text = {0};
    text_printf(&text, "addresses: %s\norder: %s\nevents:\n", named ? "false" : "true",
                trace->properties & TRACE_TOTAL_ORDER ? "total" : "segments");
    vector_each (event, &trace->events) {
        const struct trace_frame *frame = trace_site_frame(&trace->symbols, event->site);
        text_printf(&text, "- T%u: ", event->thread);
        text_add_operation(&text, event, &trace->symbols, named);
        text_printf(&text, " at t.c:%u%s\n", frame->line,
                    frame->flags & TRACE_INSTRUMENTED ? "" : " opaque");
    }
    fputs(text_string(&text), stderr);
    text_free(&text);
}

void small_trace_free(struct small_trace *trace) {
    vector_free(&trace->events);
    trace_symbols_free(&trace->symbols);
}
