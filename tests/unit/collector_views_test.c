/* Random mappings, remappings and forks, against a table of what each page shows. */
#include "recorder/collector/views.h"
#include "recorder/protocol/shared_memory.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { PAGE = 4096, PAGES = 24, FILES = 3, FILE_PAGES = 64, PROCESSES = 3, STEPS = 3000 };

struct shown {
    unsigned file, page; /* file 0 is private memory */
};

struct rig {
    struct stream stream;
    struct backings backings;
    struct process processes[PROCESSES];
    struct thread threads[PROCESSES];
    struct shown pages[PROCESSES][PAGES];
    uint64_t addresses[FILES + 1][FILE_PAGES]; /* as first seen */
    unsigned seed;
};

static unsigned pick(struct rig *rig, unsigned count) {
    return (unsigned)rand_r(&rig->seed) / 16 % count;
}

static uint64_t bytes(unsigned pages) {
    return (uint64_t)pages * PAGE;
}

static void change(struct rig *rig, unsigned process, enum mapping_step step, unsigned start,
                   unsigned count, struct shown shown) {
    struct mapping_change change = {step, bytes(start), bytes(count), shown.file,
                                    bytes(shown.page)};
    struct text record = {0};
    text_add_bytes(&record, &change, sizeof change);
    assert_true(views_change(&rig->backings, &rig->threads[process], &record, 0));
    text_free(&record);
    rig->stream.count = 0;
    for (unsigned i = 0; i < count && step != MAPPING_REMAPPING; i++)
        rig->pages[process][start + i] = (struct shown){shown.file, shown.page + i};
}

static void take_step(struct rig *rig) {
    unsigned process = pick(rig, PROCESSES), other = (process + 1) % PROCESSES;
    unsigned start = pick(rig, PAGES), count = 1 + pick(rig, PAGES - start);
    unsigned from = pick(rig, PAGES), choice = pick(rig, 8);
    struct shown moved = rig->pages[process][from];
    if (choice < 4) {
        change(rig, process, MAPPING_SHARED, start, count,
               (struct shown){1 + pick(rig, FILES), pick(rig, FILE_PAGES - PAGES)});
    } else if (choice < 6) {
        change(rig, process, MAPPING_UNMAPPED, start, count, (struct shown){0});
    } else if (choice == 6 && moved.file != 0 && moved.page + count <= FILE_PAGES) {
        change(rig, process, MAPPING_REMAPPING, from, 1, moved);
        change(rig, process, MAPPING_REMAPPED, start, count, moved);
    } else if (choice == 7) {
        views_drop_all(&rig->processes[other]);
        views_inherit(&rig->processes[other], &rig->processes[process]);
        memcpy(rig->pages[other], rig->pages[process], sizeof rig->pages[other]);
    }
}

static void check_page(struct rig *rig, unsigned process, unsigned page, uint64_t address) {
    struct shown shown = rig->pages[process][page];
    if (shown.file == 0) {
        assert_int_equal(address, bytes(page));
        return;
    }
    assert_true(trace_is_shared(address));
    uint64_t *known = &rig->addresses[shown.file][shown.page];
    for (unsigned file = 1; *known == 0 && file <= FILES; file++)
        for (unsigned i = 0; i < FILE_PAGES; i++)
            assert_int_not_equal(rig->addresses[file][i], address);
    if (*known == 0)
        *known = address;
    assert_int_equal(address, *known);
}

/* One write covers all pages, and must come out in parts that do. */
static void check_process(struct rig *rig, unsigned process) {
    views_add_event(&rig->stream, &rig->threads[process],
                    (struct trace_event){.kind = TRACE_WRITE, .value = PAGES * PAGE});
    unsigned page = 0;
    for (size_t i = 0; i < rig->stream.count; i++)
        for (uint32_t done = 0; done < rig->stream.batch[i].value; done += PAGE)
            check_page(rig, process, page++, rig->stream.batch[i].object + done);
    assert_int_equal(page, PAGES);
    rig->stream.count = 0;
}

static void a_page_has_one_address_in_every_view(void **state) {
    (void)state;
    struct rig *rig = allocate(1, sizeof *rig);
    stream_init(&rig->stream, (struct locked_file){.descriptor = -1}, "", 0);
    rig->backings.stream = &rig->stream;
    for (unsigned i = 0; i < PROCESSES; i++)
        rig->threads[i].process = &rig->processes[i];
    for (unsigned step = 0; step < STEPS; step++) {
        take_step(rig);
        for (unsigned i = 0; i < PROCESSES; i++)
            check_process(rig, i);
    }
    for (unsigned i = 0; i < PROCESSES; i++)
        views_drop_all(&rig->processes[i]);
    backings_free(&rig->backings);
    trace_symbols_free(&rig->stream.symbols);
    deallocate(rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_page_has_one_address_in_every_view)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
