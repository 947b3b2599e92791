#include "traceformat/reader.h"
#include "traceformat/files.h"
#include "traceformat/source.h"

#include <ctype.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* The first line that is neither blank nor a comment, or the end of the window. */
static const char *first_line(const struct input *input) {
    const char *next = input->next;
    while (next < input->end && (isspace((unsigned char)*next) || *next == '#'))
        next += *next == '#' ? strcspn(next, "\r\n") : 1;
    return next;
}

static bool looks_like_scenario(const char *line) {
    if (*line != '\0' && strchr("[{%", *line) != NULL)
        return line[strcspn(line, ":|\r\n")] != '|';
    if (*line == '-')
        return isspace((unsigned char)line[1]) || strncmp(line, "---", 3) == 0;
    const char *colon = line + strcspn(line, ":|\r\n");
    return *colon == ':' && (isspace((unsigned char)colon[1]) || colon[1] == '\0');
}

static bool open_text(struct trace_reader *reader, struct error *error) {
    struct input *input = reader->input;
    if (!input_start_text(input, true, error))
        return false;
    const char *line = first_line(input);
    if (line == input->end && input->ended)
        return error_set(error, "%s: the file is empty%s", input->name,
                         line == input->buffer ? "" : " but for blank lines and comments");
    bool is_text = memchr(input->next, '\0', input_available(input)) == NULL;
    if (looks_like_scenario(line) && is_text) {
        reader->form = "scenario";
        reader->source = scenario_open(reader, error);
    } else if (line[strcspn(line, "|\r\n")] == '|' && is_text) {
        reader->form = "std";
        reader->source = std_open(reader);
    } else {
        error_format(error,
                     "%s: not a trace: expected a .snarl recording, a YAML scenario, STD "
                     "text or RapidBin",
                     input->name);
    }
    return reader->source != NULL;
}

static bool open_source(struct trace_reader *reader, int growth, unsigned jobs,
                        struct error *error) {
    struct input *input = reader->input;
    if (native_recognizes(input)) {
        reader->form = "snarl";
        reader->source = native_open(reader, growth, jobs, error);
        return reader->source != NULL;
    }
    if (input_starts_with(input, "\x1f\x8b"))
        return error_set(error, "%s: compressed with gzip; unpack it, or use zstd", input->name);
    if (rapidbin_recognizes(input)) {
        reader->form = "rapidbin";
        reader->source = rapidbin_open(reader);
    } else if (!open_text(reader, error)) {
        return false;
    }
    reader->source = spool_open(reader->source, input);
    return true;
}

static struct trace_reader *open_input(struct input *input, int growth, unsigned jobs,
                                       struct error *error) {
    if (input == NULL)
        return NULL;
    struct trace_reader *reader = allocate(1, sizeof *reader);
    trace_symbols_init(&reader->symbols);
    reader->input = input;
    if (!open_source(reader, growth, jobs, error)) {
        trace_reader_close(reader);
        return NULL;
    }
    /* Not for pipes: a thread that waits on one could not be stopped. */
    bool ahead =
        jobs > 1 && reader->input->size > INPUT_WINDOW && strcmp(reader->form, "snarl") != 0;
    return ahead ? prefetch_open(reader) : reader;
}

struct trace_reader *trace_reader_open(const char *path, unsigned jobs, struct error *error) {
    return trace_reader_follow(path, NO_GROWTH, jobs, error);
}

struct trace_reader *trace_reader_follow(const char *path, int growth, unsigned jobs,
                                         struct error *error) {
    return open_input(input_open_path(path, error), growth, jobs, error);
}

struct trace_reader *trace_reader_from_bytes(const char *name, const void *bytes, size_t length,
                                             struct error *error) {
    int descriptor = memfd_create("trace", MFD_CLOEXEC);
    if (descriptor >= 0 &&
        (!write_fully(descriptor, bytes, length) || lseek(descriptor, 0, SEEK_SET) != 0)) {
        close(descriptor);
        descriptor = -1;
    }
    return open_input(input_open(descriptor, name, error), NO_GROWTH, 1, error);
}

struct trace_reader *trace_reader_from_text(const char *name, const char *text,
                                            struct error *error) {
    return trace_reader_from_bytes(name, text, strlen(text), error);
}

void trace_reader_close(struct trace_reader *reader) {
    if (reader == NULL)
        return;
    if (reader->source != NULL)
        reader->source->close(reader->source);
    if (reader->input != NULL)
        input_close(reader->input);
    trace_symbols_free(&reader->symbols);
    vector_each (warning, &reader->warnings)
        deallocate(*warning);
    vector_free(&reader->warnings);
    deallocate(reader->damage);
    deallocate(reader);
}

bool trace_reader_next(struct trace_reader *reader, struct trace_batch *batch,
                       struct error *error) {
    *batch = (struct trace_batch){0};
    return reader->source->next(reader->source, batch, error);
}

void trace_reader_rewind(struct trace_reader *reader) {
    reader->source->rewind(reader->source);
    reader->source->progress = 0;
}

const char *trace_reader_form(const struct trace_reader *reader) {
    return reader->form;
}

uint32_t trace_reader_properties(const struct trace_reader *reader) {
    return reader->properties;
}

const struct trace_symbols *trace_reader_symbols(const struct trace_reader *reader) {
    return reader->borrowed_symbols != NULL ? reader->borrowed_symbols : &reader->symbols;
}

const char *trace_reader_damage(const struct trace_reader *reader) {
    return reader->damage;
}

const char *trace_reader_warning(const struct trace_reader *reader, size_t index) {
    return index < reader->warnings.count ? reader->warnings.items[index] : NULL;
}

bool trace_reader_is_following(const struct trace_reader *reader) {
    return reader->source->is_following;
}

double trace_reader_progress(const struct trace_reader *reader) {
    return reader->source->progress;
}
