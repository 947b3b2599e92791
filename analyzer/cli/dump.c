#include "analyzer/cli/trace_input.h"
#include "traceformat/event_text.h"

#include <inttypes.h>

enum { THREAD_COLUMN = 9, OPERATION_COLUMN = 16, PLACE_COLUMN = 54 };

struct dump {
    const struct trace_symbols *symbols;
    bool named, stacks;
    uint64_t first, last;
    struct text line;
};

static void pad_to(struct text *line, size_t column) {
    text_printf(line, "%*s", line->count < column ? (int)(column - line->count) : 1, "");
}

static void add_frame(struct text *line, const struct trace_symbols *symbols, uint32_t site) {
    const struct trace_frame *frame = trace_site_frame(symbols, site);
    size_t start = line->count;
    if (frame->file != 0) {
        text_add_printable(line, trace_string(symbols, frame->file));
        text_printf(line, ":%" PRIu32, frame->line);
        if (frame->column != 0)
            text_printf(line, ":%" PRIu32, frame->column);
    } else if (frame->module != 0) {
        text_add_printable(line, trace_string(symbols, symbols->modules.items[frame->module].path));
        text_printf(line, "+0x%" PRIx64, frame->offset);
    } else if (frame->function == 0) {
        text_printf(line, "%" PRIu32, frame->line);
    }
    if (frame->function != 0) {
        text_add(line, line->count > start ? " in " : "");
        text_add_printable(line, trace_string(symbols, frame->function));
    }
}

/* A library function's own frame has no line, so without stacks the place of its call says more. */
static uint32_t first_shown(const struct dump *dump, uint32_t site) {
    uint32_t caller = dump->symbols->sites.items[site].caller;
    const struct trace_frame *frame = trace_site_frame(dump->symbols, site);
    bool is_callee = frame->file == 0 && frame->module != 0 && (frame->flags & TRACE_SYSTEM) &&
                     frame->offset == trace_site_frame(dump->symbols, caller)->offset;
    return is_callee && !dump->stacks ? caller : site;
}

static void print_event(struct dump *dump, uint64_t number, const struct trace_event *event) {
    struct text *line = &dump->line;
    line->count = 0;
    text_printf(line, "%" PRIu64, number);
    pad_to(line, THREAD_COLUMN);
    text_add_thread(line, event->thread, dump->symbols, dump->named);
    pad_to(line, OPERATION_COLUMN);
    text_add_operation(line, event, dump->symbols, dump->named);
    uint32_t first = first_shown(dump, event->site);
    for (uint32_t site = first; site != 0 && (dump->stacks || site == first);
         site = dump->symbols->sites.items[site].caller) {
        if (site == first)
            pad_to(line, PLACE_COLUMN);
        else
            text_printf(line, "\n%*s", PLACE_COLUMN, "from ");
        add_frame(line, dump->symbols, site);
    }
    puts(line->items);
}

static bool print_events(struct dump *dump, struct trace_reader *reader, struct error *error) {
    struct trace_batch batch;
    uint64_t number = 0;
    do {
        if (!trace_reader_next(reader, &batch, error))
            return false;
        for (size_t i = 0; i < batch.count && number < dump->last; i++)
            if (++number >= dump->first)
                print_event(dump, number, &batch.events[i]);
    } while (batch.count > 0 && number < dump->last && !ferror(stdout));
    return true;
}

static int run_dump(const struct arguments *arguments, struct error *error) {
    struct dump dump = {
        .stacks = option_given(arguments, "stacks"), .first = 1, .last = UINT64_MAX};
    const char *path = only_trace(arguments, error);
    if (path == NULL || !option_number(arguments, "from", 1, UINT64_MAX, &dump.first, error) ||
        !option_number(arguments, "to", dump.first, UINT64_MAX, &dump.last, error))
        return EXIT_ERROR;
    struct trace_reader *reader = open_trace(path, error);
    if (reader == NULL)
        return EXIT_ERROR;
    dump.symbols = trace_reader_symbols(reader);
    dump.named = (trace_reader_properties(reader) & TRACE_NAMED) != 0;
    bool printed = print_events(&dump, reader, error);
    text_free(&dump.line);
    return close_trace(reader, printed, error);
}

static const struct command_option options[] = {
    {"stacks", 0, NULL, "Show each event's callers too."},
    {"from", 0, "N", "Start at event N, counting from 1."},
    {"to", 0, "N", "Stop after event N."},
    {0},
};

const struct command dump_command = {
    .name = "dump",
    .summary = "Print the events of a trace.",
    .usage = "[OPTION...] [TRACE]",
    .description = "Prints a line per event: its number, thread, operation and place. "
                   "snarl-scenario(5) explains the operations. A trace that is cut or damaged is "
                   "printed up to that point, and the exit status is 2.",
    .examples = "snarl dump | less\n"
                "snarl dump --stacks --from 1200 --to 1250 trace.snarl\n",
    .options = {options},
    .run = run_dump,
};
