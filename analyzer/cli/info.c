#include "analyzer/cli/lock_table.h"
#include "analyzer/cli/trace_input.h"
#include "analyzer/report/json/inventory.h"
#include "support/map.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

/* The text shows this many of a list's entries; the JSON has all. */
enum { LIST_LIMIT = 20 };

struct counter {
    struct inventory *inventory;
    struct arena *arena;
    const struct trace_symbols *symbols;
    struct map locks;
};

static const char *string_at(const struct counter *counter, uint32_t string) {
    return arena_printf(counter->arena, "%s", trace_string(counter->symbols, string));
}

static void count_thread(struct inventory *inventory, uint64_t thread) {
    if (thread >= inventory->threads)
        inventory->threads = thread + 1;
}

static void add_process(const struct counter *counter, const struct trace_event *event) {
    struct process_account process = {.pid = event->object >> 32,
                                      .command = string_at(counter, event->value)};
    list_add(counter->arena, &counter->inventory->processes, arena_new(counter->arena, process));
}

static void add_remark(const struct counter *counter, string_list *remarks, uint32_t string) {
    list_add(counter->arena, remarks, string_at(counter, string));
}

static void count_event(struct counter *counter, const struct trace_event *event) {
    struct inventory *inventory = counter->inventory;
    inventory->kinds[event->kind]++;
    count_thread(inventory, event->thread);
    enum trace_operand operand = trace_operand_of(event->kind, event->flags);
    if (operand == OPERAND_THREAD)
        count_thread(inventory, event->object);
    else if (operand == OPERAND_LOCK)
        map_put(&counter->locks, event->object, 1);
    else if (event->kind == TRACE_TIME)
        inventory->microseconds = event->object;
    else if (event->kind == TRACE_PROCESS)
        add_process(counter, event);
    else if (event->kind == TRACE_LOST || event->kind == TRACE_LIMIT)
        add_remark(counter, event->kind == TRACE_LOST ? &inventory->gaps : &inventory->limits,
                   event->value);
}

static bool count_events(struct counter *counter, struct trace_reader *reader,
                         struct error *error) {
    struct trace_batch batch;
    do {
        if (!trace_reader_next(reader, &batch, error))
            return false;
        counter->inventory->events += batch.count;
        for (size_t i = 0; i < batch.count; i++)
            count_event(counter, &batch.events[i]);
    } while (batch.count > 0);
    return true;
}

static void add_modules(const struct counter *counter) {
    for (size_t i = 1; i < counter->symbols->modules.count; i++) {
        const struct trace_module *module = &counter->symbols->modules.items[i];
        struct module_account account = {string_at(counter, module->path),
                                         string_at(counter, module->build_id),
                                         (module->flags & TRACE_INSTRUMENTED) != 0};
        list_add(counter->arena, &counter->inventory->modules, arena_new(counter->arena, account));
    }
}

/* A damaged trace has one too. */
static bool take_inventory(struct inventory *inventory, struct arena *arena,
                           struct trace_reader *reader, const char *path, struct error *error) {
    uint32_t properties = trace_reader_properties(reader);
    *inventory = (struct inventory){.path = arena_printf(arena, "%s", path),
                                    .form = trace_reader_form(reader),
                                    .has_total_order = properties & TRACE_TOTAL_ORDER,
                                    .has_addresses = !(properties & TRACE_NAMED)};
    struct stat status;
    if (strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode))
        inventory->bytes = known_number((uint64_t)status.st_size);

    struct counter counter = {
        .inventory = inventory, .arena = arena, .symbols = trace_reader_symbols(reader)};
    bool counted = count_events(&counter, reader, error);
    inventory->accesses = inventory->kinds[TRACE_READ] + inventory->kinds[TRACE_WRITE];
    inventory->locks = counter.locks.count;
    inventory->sites = counter.symbols->sites.count - 1;
    add_modules(&counter);
    map_free(&counter.locks);
    if (trace_reader_damage(reader) != NULL)
        list_add(arena, &inventory->gaps, arena_printf(arena, "%s", trace_reader_damage(reader)));
    return counted;
}

/* Prints the heading before the first entry, and how many are left out instead of the rest. */
static bool shows_entry(const char *heading, size_t index, size_t count) {
    if (index == 0 && count > 0)
        printf("\n%s:\n", heading);
    if (index == LIST_LIMIT && count > LIST_LIMIT)
        printf("  and %zu more\n", count - LIST_LIMIT);
    return index < count && index < LIST_LIMIT;
}

static void print_lists(const struct inventory *inventory) {
    for (size_t i = 0; shows_entry("Processes", i, inventory->processes.count); i++)
        printf("  %-8" PRIu64 " %s\n", inventory->processes.items[i]->pid,
               inventory->processes.items[i]->command);
    for (size_t i = 0; shows_entry("Modules", i, inventory->modules.count); i++)
        printf("  %s%s\n", inventory->modules.items[i]->path,
               inventory->modules.items[i]->is_instrumented ? " (instrumented)" : "");
    for (size_t i = 0; shows_entry("Missing", i, inventory->gaps.count); i++)
        printf("  %s\n", inventory->gaps.items[i]);
    for (size_t i = 0; shows_entry("Not seen", i, inventory->limits.count); i++)
        printf("  %s\n", inventory->limits.items[i]);
}

static bool is_instrumented(const struct inventory *inventory) {
    list_each (module, &inventory->modules)
        if (module->is_instrumented)
            return true;
    return false;
}

static void print_inventory(const struct inventory *inventory) {
    uint64_t bytes = inventory->bytes.value, events = inventory->events;
    printf("trace:     %s (%s, %s)\n", inventory->path, inventory->form,
           inventory->gaps.count == 0 ? "complete" : "incomplete");
    if (bytes > 0 && events > 0)
        printf("size:      %" PRIu64 " bytes, %.2f per event\n", bytes,
               (double)bytes / (double)events);
    if (inventory->microseconds > 0)
        printf("duration:  %.3f s\n", (double)inventory->microseconds / 1e6);
    printf("threads:   %" PRIu64 "\nlocks:     %" PRIu64 "\n", inventory->threads,
           inventory->locks);
    printf("sites:     %" PRIu64 "\nevents:    %" PRIu64 "\n", inventory->sites, events);
    for (size_t kind = 0; kind < TRACE_KIND_COUNT; kind++)
        if (inventory->kinds[kind] > 0)
            printf("  %-14s%12" PRIu64 "\n", trace_kinds[kind].verb, inventory->kinds[kind]);
    print_lists(inventory);
    if (inventory->has_addresses && inventory->accesses == 0 && !is_instrumented(inventory))
        puts("\nThe trace has no memory accesses. To check for races, build with snarl-cc.");
    if (inventory->lock_usage != NULL)
        print_lock_table(inventory->lock_usage);
}

static int run_info(const struct arguments *arguments, struct error *error) {
    const char *format = option_value(arguments, "format");
    bool as_json = format != NULL && strcmp(format, "json") == 0;
    if (format != NULL && !as_json && strcmp(format, "text") != 0) {
        error_format(error, "--format takes text or json here, not '%s'", format);
        return EXIT_ERROR;
    }
    const char *path = only_trace(arguments, error);
    struct trace_reader *reader = path != NULL ? open_trace(path, error) : NULL;
    if (reader == NULL)
        return EXIT_ERROR;
    struct report *owner = report_new();
    struct inventory inventory;
    bool good = take_inventory(&inventory, &owner->arena, reader, path, error);
    if (good && option_given(arguments, "locks")) {
        inventory.lock_usage = read_lock_usage(owner, reader, error);
        good = inventory.lock_usage != NULL;
    }
    if (good && as_json)
        inventory_print_json(stdout, &inventory);
    else if (good)
        print_inventory(&inventory);
    report_free(owner);
    return close_trace(reader, good, error);
}

static const struct command_option options[] = {
    {"format", 0, "FORMAT", "text (the default) or json."},
    {"locks", 0, NULL, "Add each lock's acquisitions, contention, and wait and hold times."},
    {0},
};

const struct command info_command = {
    .name = "info",
    .summary = "Summarize a trace.",
    .usage = "[OPTION...] [TRACE]",
    .description = "Shows a trace's size, its threads, locks and events, and the processes and "
                   "modules that were recorded. It reads all of the trace, and the exit status is "
                   "2 if that is cut or damaged.",
    .examples = "snarl info\n"
                "snarl info --locks server.snarl\n"
                "snarl info --format json trace.snarl\n",
    .options = {options},
    .run = run_info,
};
