#include "analyzer/detect/waits/waiters.h"

enum { ANCESTOR_LIMIT = 16 };

bool waiters_are_ordered(const struct waiters *waiters, struct event_ref earlier,
                         struct event_ref later) {
    struct event_ref join = waiters->threads.items[earlier.thread].joined;
    for (int i = 0; i < ANCESTOR_LIMIT && later.number != 0; i++) {
        if (later.thread == earlier.thread)
            return earlier.number < later.number;
        if (join.number != 0 && later.thread == join.thread && join.number < later.number)
            return true;
        later = waiters->program->threads.items[later.thread].created;
    }
    return false;
}

bool is_called_in_the_open(const struct program *program, uint32_t site) {
    return site == 0 || (program->symbols->frames.items[program_user_frame(program, site)].flags &
                         TRACE_INSTRUMENTED);
}

void waiters_free_threads(struct waiters *waiters) {
    vector_each (thread, &waiters->threads) {
        deallocate(thread->recent);
        vector_free(&thread->reads);
    }
    vector_free(&waiters->threads);
}
