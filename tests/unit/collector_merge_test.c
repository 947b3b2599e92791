/* Simulated threads write rings in a random schedule, with rounds of the merger in between. */
#include "recorder/collector/merge.h"
#include "traceformat/reader.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

enum { THREADS = 4, STEPS = 200000, GARBAGE_STEPS = 3000, GARBAGE_RUNS = 40 };

/* Each thread writes the bytes from here on, one by one. Signals are on objects 0, 1, 2... */
#define RANGE_OF(thread) (TRACE_ADDRESS_LIMIT - STEPS - ((uint64_t)(thread) << 32))

struct rig {
    char path[32];
    struct stream stream;
    struct rings rings;
    struct translator *translator;
    struct merger *merger;
    unsigned seed;
    uint32_t *open_ranges[THREADS];
    uint64_t bytes[THREADS]; /* accessed so far, one after the other */
    /* For each signal, how many bytes each thread had accessed before it. */
    VECTOR(struct { uint64_t bytes[THREADS]; }) signals;
};

static unsigned pick(struct rig *rig, unsigned count) {
    return (unsigned)rand_r(&rig->seed) / 16 % count;
}

static struct record *append(struct rig *rig, size_t thread, struct record record) {
    struct ring *ring = rings_at(&rig->rings, thread);
    struct record *place = &ring->records[ring->head++ % RING_RECORDS];
    *place = record;
    rig->open_ranges[thread] = NULL;
    return place;
}

static void append_stamped(struct rig *rig, size_t thread, uint8_t kind, uint64_t object,
                           uint32_t value) {
    append(rig, thread, (struct record){.kind = RECORD_WIDE, .place = object, .size = value});
    append(rig, thread, (struct record){.kind = kind, .stamp = rig->rings.control->next_stamp++});
}

static struct rig *start_rig(unsigned seed) {
    struct rig *rig = allocate(1, sizeof *rig);
    *rig = (struct rig){.path = "/tmp/snarl-merge-XXXXXX", .seed = seed};
    struct error error;
    stream_init(&rig->stream, (struct locked_file){.descriptor = mkstemp(rig->path)}, rig->path, 0);
    assert_true(rings_create(&rig->rings, false, &error));
    stream_begin(&rig->stream);
    struct control_block *control = rig->rings.control;
    rig->translator = translator_create(&rig->stream, control, "", false);
    rig->merger = merger_create(&rig->rings, rig->translator);
    control->rings_used = THREADS;
    append_stamped(rig, 0, TRACE_PROCESS, (uint64_t)getpid() << 32 | 1, 0);
    for (size_t thread = 0; thread < THREADS; thread++) {
        control->claimed[thread] = 1;
        append_stamped(rig, thread, TRACE_THREAD_START, (thread + 1) << 32, 1);
    }
    return rig;
}

static void take_step(struct rig *rig, size_t thread) {
    unsigned choice = pick(rig, 8);
    if (choice == 0) {
        append(rig, thread,
               (struct record){.kind = TRACE_SIGNAL,
                               .place = record_place(rig->signals.count, 0),
                               .stamp = rig->rings.control->next_stamp++});
        uint64_t *before = vector_slot(&rig->signals, rig->signals.count)->bytes;
        for (size_t i = 0; i < THREADS; i++)
            before[i] = rig->bytes[i];
        return;
    }
    uint64_t address = RANGE_OF(thread) + rig->bytes[thread]++;
    if (choice > 4 && rig->open_ranges[thread] != NULL) {
        ++*rig->open_ranges[thread];
        return;
    }
    struct record *record = append(rig, thread,
                                   (struct record){.kind = TRACE_WRITE,
                                                   .flags = choice > 3 ? TRACE_MERGED : 0,
                                                   .place = record_place(address, 0),
                                                   .size = 1});
    rig->open_ranges[thread] = choice > 3 ? &record->size : NULL;
}

static struct trace_reader *finish_trace(struct rig *rig) {
    for (size_t thread = 0; thread < THREADS; thread++)
        rings_at(&rig->rings, thread)->life.__data.__lock = FUTEX_OWNER_DIED;
    merger_run_round(rig->merger, 0);
    merger_destroy(rig->merger);
    translator_destroy(rig->translator);
    stream_end(&rig->stream);
    stream_close(&rig->stream);
    rings_destroy(&rig->rings);
    struct error error;
    struct trace_reader *reader = trace_reader_open(rig->path, 1, &error);
    assert_non_null(reader);
    return reader;
}

static void free_rig(struct rig *rig, struct trace_reader *reader) {
    assert_null(trace_reader_damage(reader));
    trace_reader_close(reader);
    unlink(rig->path);
    vector_free(&rig->signals);
    deallocate(rig);
}

static struct trace_batch next_batch(struct trace_reader *reader) {
    struct error error;
    struct trace_batch batch;
    assert_true(trace_reader_next(reader, &batch, &error));
    return batch;
}

static void check_event(const struct rig *rig, const struct trace_event *event, uint64_t *bytes,
                        size_t *signals) {
    assert_int_not_equal(event->kind, TRACE_LOST);
    if (event->kind == TRACE_WRITE) {
        assert_int_equal(event->object, RANGE_OF(event->thread) + bytes[event->thread]);
        bytes[event->thread] += event->value;
    } else if (event->kind == TRACE_SIGNAL) {
        assert_int_equal(event->object, *signals);
        const uint64_t *before = rig->signals.items[(*signals)++].bytes;
        assert_int_equal(bytes[event->thread], before[event->thread]);
        for (size_t i = 0; i < THREADS; i++)
            assert_true(bytes[i] >= before[i]);
    }
}

static void accesses_stand_in_their_segment_and_never_late(void **state) {
    (void)state;
    struct rig *rig = start_rig(1);
    for (size_t step = 0, thread = 0; step < STEPS; step++) {
        thread = pick(rig, 4) == 0 ? pick(rig, THREADS) : thread;
        take_step(rig, thread);
        if (pick(rig, step % 20000 < 10000 ? 10 : 5000) == 0)
            merger_run_round(rig->merger, step);
    }
    struct trace_reader *reader = finish_trace(rig);
    uint64_t bytes[THREADS] = {0};
    size_t signals = 0;
    for (struct trace_batch batch; (batch = next_batch(reader)).count > 0;)
        for (size_t i = 0; i < batch.count; i++)
            check_event(rig, &batch.events[i], bytes, &signals);
    assert_int_equal(signals, rig->signals.count);
    assert_memory_equal(bytes, rig->bytes, sizeof bytes);
    free_rig(rig, reader);
}

/* Fields are mostly small, so that the record gets past the first checks. */
static void append_garbage(struct rig *rig, size_t thread) {
    uint32_t stamp = rig->rings.control->next_stamp++;
    uint64_t object = pick(rig, 2) ? pick(rig, 12) : (uint64_t)pick(rig, 12) << pick(rig, 64);
    uint32_t site = pick(rig, 8) ? pick(rig, 4) : pick(rig, 65536);
    uint8_t kind = (uint8_t)pick(rig, RECORD_EXITING + 3);
    append(rig, thread,
           (struct record){.place = kind == RECORD_WIDE ? object : record_place(object, site),
                           .stamp = pick(rig, 8) ? stamp : pick(rig, 8) << pick(rig, 32),
                           .value = (uint16_t)(pick(rig, 8) ? pick(rig, 4) : pick(rig, 65536)),
                           .kind = kind,
                           .flags = (uint8_t)(pick(rig, 8) ? pick(rig, 3) : pick(rig, 256))});
}

static void garbage_gives_a_valid_trace_that_admits_a_loss(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < GARBAGE_RUNS; seed++) {
        struct rig *rig = start_rig(seed);
        append_stamped(rig, 0, UINT8_MAX, 0, 0);
        for (size_t step = 0; step < GARBAGE_STEPS; step++) {
            append_garbage(rig, pick(rig, THREADS));
            if (pick(rig, 100) == 0)
                merger_run_round(rig->merger, step);
        }
        struct trace_reader *reader = finish_trace(rig);
        size_t losses = 0;
        for (struct trace_batch batch; (batch = next_batch(reader)).count > 0;)
            for (size_t i = 0; i < batch.count; i++)
                losses += batch.events[i].kind == TRACE_LOST;
        assert_true(losses > 0);
        free_rig(rig, reader);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(accesses_stand_in_their_segment_and_never_late),
        cmocka_unit_test(garbage_gives_a_valid_trace_that_admits_a_loss),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
