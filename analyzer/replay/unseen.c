/* Code without instrumentation that a thread ran. It makes the thread's sections opaque: from their
 * release on in the first pass, and from their acquire on in the later ones. */
#include "analyzer/replay/state.h"
#include "support/hash.h"

enum { WORD_BITS = 64 };

static uint64_t word_key(const struct thread *thread, uint32_t number) {
    return pair_key(thread->id, number / WORD_BITS);
}

bool will_run_plain_code(const struct replay *replay, const struct thread *thread) {
    uint32_t number = thread->number + 1;
    uint64_t word = map_get(&replay->program->opaque_sections, word_key(thread, number));
    return word >> number % WORD_BITS & 1;
}

static void make_sections_opaque(struct program *program, struct thread *thread) {
    vector_each (hold, &thread->holds) {
        if (hold->object == 0 || (hold->flags & EVENT_OPAQUE))
            continue;
        hold->flags |= EVENT_OPAQUE;
        program->has_opaque_sections = true;
        uint64_t key = word_key(thread, hold->number), bit = UINT64_C(1)
                                                             << hold->number % WORD_BITS;
        map_put(&program->opaque_sections, key, map_get(&program->opaque_sections, key) | bit);
    }
}

static void note_code(struct program *program, struct thread *thread,
                      const struct trace_event *call) {
    program->has_unseen_atomics |= call->flags & TRACE_ATOMIC;
    if (!(call->flags & TRACE_PASSES_DATA))
        return;
    make_sections_opaque(program, thread);
    uint64_t runner = map_get(&program->unseen_code, call->object);
    bool is_alone = runner == 0 || runner == thread->id + 1;
    map_put(&program->unseen_code, call->object, is_alone ? thread->id + 1 : SEVERAL_THREADS);
}

void replay_unseen(struct replay *replay, const struct trace_event *call) {
    if (call->thread >= replay->threads.count)
        add_threads(replay, call->thread);
    struct thread *thread = &replay->threads.items[call->thread];
    if (replay->plan.first)
        note_code(replay->program, thread, call);
    emit(replay, thread, EVENT_UNSEEN, call->flags, call->value, call->object, call->site);
}
