#include "analyzer/cli/lock_table.h"
#include "analyzer/cli/trace_input.h"
#include "analyzer/report/fields.h"
#include "traceformat/kinds.h"

#include <string.h>
#include <sys/stat.h>

/* The text shows this many of a list's entries; the JSON has all. */
enum { LIST_LIMIT = 20 };

struct inventory {
    const struct trace_symbols *symbols;
    json_t *summary;
    uint64_t kinds[TRACE_KIND_COUNT];
    uint64_t threads, microseconds;
    struct map locks;
};

static json_t *string_at(const struct inventory *inventory, uint32_t string) {
    return printable(trace_string(inventory->symbols, string));
}

static void count_thread(struct inventory *inventory, uint64_t thread) {
    if (thread >= inventory->threads)
        inventory->threads = thread + 1;
}

static void count_event(struct inventory *inventory, const struct trace_event *event) {
    inventory->kinds[event->kind]++;
    count_thread(inventory, event->thread);
    enum trace_operand operand = trace_operand_of(event->kind, event->flags);
    if (operand == OPERAND_THREAD)
        count_thread(inventory, event->object);
    else if (operand == OPERAND_LOCK)
        map_put(&inventory->locks, event->object, 1);
    else if (event->kind == TRACE_TIME)
        inventory->microseconds = event->object;
    else if (event->kind == TRACE_PROCESS)
        field_append(inventory->summary, "processes",
                     json_pack("{sIso}", "pid", (json_int_t)(event->object >> 32), "command",
                               string_at(inventory, event->value)));
    else if (event->kind == TRACE_LOST || event->kind == TRACE_LIMIT)
        field_append(inventory->summary, event->kind == TRACE_LOST ? "gaps" : "limits",
                     string_at(inventory, event->value));
}

static bool count_events(struct inventory *inventory, struct trace_reader *reader,
                         struct error *error) {
    struct trace_batch batch;
    do {
        if (!trace_reader_next(reader, &batch, error))
            return false;
        for (size_t i = 0; i < batch.count; i++)
            count_event(inventory, &batch.events[i]);
    } while (batch.count > 0);
    return true;
}

static void add_counts(const struct inventory *inventory) {
    json_t *kinds = json_object();
    uint64_t events = 0;
    for (size_t kind = 0; kind < TRACE_KIND_COUNT; kind++) {
        events += inventory->kinds[kind];
        if (inventory->kinds[kind] > 0)
            field_set_number(kinds, trace_kinds[kind].verb, inventory->kinds[kind]);
    }
    field_set_number(inventory->summary, "events", events);
    field_set_number(inventory->summary, "accesses",
                     inventory->kinds[TRACE_READ] + inventory->kinds[TRACE_WRITE]);
    field_set_number(inventory->summary, "threads", inventory->threads);
    field_set_number(inventory->summary, "locks", inventory->locks.count);
    field_set_number(inventory->summary, "sites", inventory->symbols->sites.count - 1);
    if (inventory->microseconds > 0)
        field_set(inventory->summary, "seconds", json_real((double)inventory->microseconds / 1e6));
    field_set(inventory->summary, "kinds", kinds);
}

static void add_modules(const struct inventory *inventory) {
    for (size_t i = 1; i < inventory->symbols->modules.count; i++) {
        const struct trace_module *module = &inventory->symbols->modules.items[i];
        field_append(inventory->summary, "modules",
                     json_pack("{sososb}", "path", string_at(inventory, module->path), "build_id",
                               string_at(inventory, module->build_id), "instrumented",
                               (module->flags & TRACE_INSTRUMENTED) != 0));
    }
}

/* Fills in `summary` even for a damaged trace. */
static bool summarize(json_t *summary, struct trace_reader *reader, const char *path,
                      struct error *error) {
    uint32_t properties = trace_reader_properties(reader);
    json_object_update_new(summary, json_pack("{sisosssbsssbs[]s[]s[]s[]}", "schema", REPORT_SCHEMA,
                                              "trace", printable(path), "form",
                                              trace_reader_form(reader), "complete", true, "order",
                                              properties & TRACE_TOTAL_ORDER ? "total" : "segments",
                                              "addresses", !(properties & TRACE_NAMED), "processes",
                                              "modules", "gaps", "limits"));
    struct stat status;
    if (strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISREG(status.st_mode))
        field_set_number(summary, "bytes", (uint64_t)status.st_size);

    struct inventory inventory = {.symbols = trace_reader_symbols(reader), .summary = summary};
    bool counted = count_events(&inventory, reader, error);
    add_counts(&inventory);
    add_modules(&inventory);
    map_free(&inventory.locks);
    if (trace_reader_damage(reader) != NULL)
        field_append(summary, "gaps", printable(trace_reader_damage(reader)));
    field_set(summary, "complete", json_boolean(field_count(summary, "gaps") == 0));
    return counted;
}

static void print_entry(const json_t *entry) {
    if (json_is_string(entry))
        printf("  %s\n", string_of(entry));
    else if (json_object_get(entry, "pid") != NULL)
        printf("  %-8lld %s\n", field_number(entry, "pid"), field_string(entry, "command"));
    else
        printf("  %s%s\n", field_string(entry, "path"),
               field_flag(entry, "instrumented") ? " (instrumented)" : "");
}

static void print_list(const json_t *summary, const char *key, const char *heading) {
    size_t count = field_count(summary, key);
    if (count > 0)
        printf("\n%s:\n", heading);
    for (size_t i = 0; i < count && i < LIST_LIMIT; i++)
        print_entry(json_array_get(json_object_get(summary, key), i));
    if (count > LIST_LIMIT)
        printf("  and %zu more\n", count - LIST_LIMIT);
}

static void print_summary(const json_t *summary) {
    long long events = field_number(summary, "events"), bytes = field_number(summary, "bytes");
    printf("trace:     %s (%s, %s)\n", field_string(summary, "trace"),
           field_string(summary, "form"),
           field_flag(summary, "complete") ? "complete" : "incomplete");
    if (bytes > 0 && events > 0)
        printf("size:      %lld bytes, %.2f per event\n", bytes, (double)bytes / (double)events);
    if (json_object_get(summary, "seconds") != NULL)
        printf("duration:  %.3f s\n", json_real_value(json_object_get(summary, "seconds")));
    printf("threads:   %lld\nlocks:     %lld\nsites:     %lld\nevents:    %lld\n",
           field_number(summary, "threads"), field_number(summary, "locks"),
           field_number(summary, "sites"), events);
    const char *verb;
    json_t *count;
    json_object_foreach(json_object_get(summary, "kinds"), verb, count) {
        printf("  %-14s%12lld\n", verb, json_integer_value(count));
    }
    print_list(summary, "processes", "Processes");
    print_list(summary, "modules", "Modules");
    print_list(summary, "gaps", "Missing");
    print_list(summary, "limits", "Not seen");
    if (field_flag(summary, "addresses") && field_number(summary, "accesses") == 0)
        puts("\nThe trace has no memory accesses. To check for races, build with snarl-cc.");
    if (json_object_get(summary, "lock_usage") != NULL)
        print_lock_table(json_object_get(summary, "lock_usage"));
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
    json_t *summary = json_object();
    bool good = summarize(summary, reader, path, error);
    if (good && option_given(arguments, "locks"))
        good = json_object_set_new(summary, "lock_usage", read_lock_usage(reader, error)) == 0;
    if (good && as_json) {
        json_dumpf(summary, stdout, JSON_INDENT(1) | JSON_REAL_PRECISION(9));
        putchar('\n');
    } else if (good) {
        print_summary(summary);
    }
    json_decref(summary);
    return close_trace(reader, good, error);
}

static const struct option options[] = {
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
