#include "analyzer/detect/waits/skipped_signals.h"

static bool governs(const struct trace_symbols *symbols, const struct trace_frame *test,
                    uint32_t site) {
    struct trace_span span = test->governed[TRACE_IF_EQUAL];
    for (; site != 0; site = symbols->sites.items[site].caller) {
        const struct trace_frame *frame = trace_site_frame(symbols, site);
        if (frame->module == test->module && span.last != 0 && span.first <= frame->offset &&
            frame->offset <= span.last)
            return true;
    }
    return false;
}

bool signal_is_skippable(const struct waiters *waiters, const struct event *signal, uint64_t tested,
                         uint32_t change) {
    const struct trace_symbols *symbols = waiters->program->symbols;
    vector_each (read, &waiters->threads.items[signal->thread].reads) {
        const struct trace_frame *test = trace_site_frame(symbols, read->site);
        if (read->address == tested && governs(symbols, test, signal->site) &&
            !governs(symbols, test, change))
            return true;
    }
    return false;
}

bool wait_may_relay(const struct program *program, uint32_t site) {
    const struct trace_symbols *symbols = program->symbols;
    for (; site != 0; site = symbols->sites.items[site].caller)
        if (trace_site_frame(symbols, site)->flags & TRACE_MAY_SIGNAL)
            return true;
    return false;
}
