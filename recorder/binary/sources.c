#include "recorder/binary/sources.h"

#include "recorder/binary/line_table.h"
#include "recorder/binary/names.h"
#include "recorder/binary/paths.h"
#include "support/hash.h"
#include "support/text.h"

#include <stdlib.h>
#include <string.h>

enum { CONTEXT_LINES = 3, LONGEST_LINE = 400, LARGEST_FILE = 64 << 20 };

/* How a file on disk compares with the one that was compiled. */
enum likeness {
    UNLIKE,
    /* It may have been edited, or only checked out again. Its lines still make the ids, which
     * would otherwise change with the file's date. */
    SIMILAR,
    SAME,
};

/* A source file of one unit. */
struct source {
    uint32_t file, relative_file; /* as in a frame */
    bool is_system;
    enum likeness likeness;
    struct source_text *text;
};

struct search {
    struct sources *sources;
    const struct module *module;
    const struct place *place;
    struct source *source;
    char *name; /* by the debug information; may be relative */
    char *path; /* on disk, once found */
};

static bool is_later(struct timespec one, struct timespec other) {
    return one.tv_sec != other.tv_sec ? one.tv_sec > other.tv_sec : one.tv_nsec > other.tv_nsec;
}

static enum likeness likeness_of(const struct search *search, struct source_text *text,
                                 const struct stat *status) {
    const struct place *place = search->place;
    enum checksum_match checksum = line_table_match_checksum(place->unit, text);
    if (checksum == CHECKSUM_MATCHES)
        return SAME;
    bool seems_edited =
        checksum == CHECKSUM_DIFFERS || is_later(status->st_mtim, search->module->status.st_mtim);
    if (source_text_has_token(text, place->line, place->column) &&
        line_table_fits(place->unit, place->file, text))
        return seems_edited ? SIMILAR : SAME;
    /* Code from a generator or a separate preprocessor has other columns than its source. */
    return !seems_edited && *search->name == '/' ? SIMILAR : UNLIKE;
}

/* Whether `name` in `folder` (or NULL) is the file. */
static bool try_file(struct search *search, const char *folder, const char *name) {
    char *path = path_join(folder, name);
    struct stat status;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode) && status.st_size <= LARGEST_FILE) {
        struct source_text *text = map_get_pointer(&search->sources->texts, file_identity(&status));
        if (text == NULL) {
            text = source_text_read(path, (size_t)status.st_size);
            map_put(&search->sources->texts, file_identity(&status), (uintptr_t)text);
        }
        search->source->text = text;
        search->source->likeness = likeness_of(search, text, &status);
    }
    if (search->source->likeness != UNLIKE)
        search->path = path;
    else
        deallocate(path);
    return search->path != NULL;
}

static bool try_above_module(struct search *search, const char *name) {
    char *folder = realpath(search->module->path, NULL);
    bool found = false;
    while (!found && folder != NULL && path_go_up(folder))
        found = try_file(search, folder, name);
    free(folder);
    return found;
}

/* A prefix map leaves names that start at the project's root, and the module usually lies below
 * that. It also leaves open whether the compiler's name for the file, `given`, starts there or at
 * the unit's directory. */
static void locate(struct search *search, const char *given) {
    if (*search->name == '/') {
        try_file(search, NULL, search->name);
    } else if (!try_above_module(search, search->name) && try_above_module(search, given)) {
        deallocate(search->name);
        search->name = path_join(NULL, given);
    }
}

static uint32_t add_string(struct trace_symbols *symbols, const char *string) {
    return trace_add_string(symbols, string, strlen(string));
}

/* A trace has one text for each name, so a relative one must not stand for two files. */
static uint32_t add_unique_name(const struct search *search, struct trace_symbols *symbols) {
    uint32_t name = add_string(symbols, search->name);
    if (*search->name == '/')
        return name;
    uint64_t owner = search->path != NULL ? hash_string(search->path) | 1 : UINT64_MAX;
    if (map_get(&search->sources->owners, name) == 0)
        map_put(&search->sources->owners, name, owner);
    if (map_get(&search->sources->owners, name) == owner)
        return name;
    if (search->path != NULL)
        return add_string(symbols, search->path);
    char *variant = format_string("./%s", search->name);
    name = add_string(symbols, variant);
    deallocate(variant);
    return name;
}

/* Without a repository, the project starts at the nearest directory that the file shares with the
 * compiler's or with the module's. Either may lie outside the project, and stay when that moves. */
static const char *path_in_project(const char *folder, const struct module *module,
                                   const char *name) {
    const char *from_compiler = path_apart_from(folder, name);
    const char *from_module = path_apart_from(module->path, name);
    return from_module > from_compiler ? from_module : from_compiler;
}

static struct source *find_source(struct sources *sources, struct trace_symbols *symbols,
                                  const struct module *module, const struct place *place) {
    struct source *source = allocate(1, sizeof *source);
    const char *folder = unit_directory(place->unit);
    /* libdw has put the directory in front of some names. */
    const char *below = folder != NULL ? path_below(folder, place->file) : NULL;
    const char *given = below != NULL ? below : place->file;
    struct search search = {sources, module, place, source, path_join(folder, given), NULL};
    source->is_system = is_system_header(search.name);
    if (!source->is_system) {
        locate(&search, given);
        const char *in_repository =
            path_in_repository(search.path != NULL ? search.path : search.name);
        source->relative_file = add_string(
            symbols,
            in_repository != NULL ? in_repository : path_in_project(folder, module, search.name));
    }
    source->file = add_unique_name(&search, symbols);
    deallocate(search.name);
    deallocate(search.path);
    return source;
}

static void embed_lines(const struct source_text *text, struct trace_symbols *symbols,
                        const struct trace_frame *frame) {
    uint32_t first = frame->line > CONTEXT_LINES ? frame->line - CONTEXT_LINES : 1;
    for (uint32_t number = first;
         number <= frame->line + CONTEXT_LINES && number <= text->lines.count; number++) {
        const struct source_line *line = &text->lines.items[number - 1];
        uint32_t string = trace_add_string(
            symbols, line->text, line->length < LONGEST_LINE ? line->length : LONGEST_LINE);
        trace_add_source_line(symbols, (struct trace_source_line){frame->file, number, string});
    }
}

static uint64_t hash_among_equals(struct source_text *text, const struct place *place) {
    uint64_t own = source_text_line_hash(text, place->line), hash = own;
    for (uint32_t line = place->function_line; line != 0 && line < place->line; line++)
        if (source_text_line_hash(text, line) == own)
            hash = hash_number(hash) | 1;
    return hash;
}

const struct source_line *sources_describe(struct sources *sources, struct trace_symbols *symbols,
                                           const struct module *module, const struct place *place,
                                           bool embed, struct trace_frame *frame) {
    struct source *source = map_get_pointer(&sources->by_name, (uintptr_t)place->file);
    if (source == NULL) {
        source = find_source(sources, symbols, module, place);
        map_put(&sources->by_name, (uintptr_t)place->file, (uintptr_t)source);
    }
    frame->file = source->file;
    frame->relative_file = source->relative_file;
    frame->flags |= source->is_system ? TRACE_SYSTEM : 0U;
    if (source->likeness == UNLIKE || place->line == 0 || place->line > source->text->lines.count)
        return NULL;
    frame->line_hash = hash_among_equals(source->text, place);
    if (embed && source->likeness == SAME)
        embed_lines(source->text, symbols, frame);
    return &source->text->lines.items[place->line - 1];
}

void sources_free(struct sources *sources) {
    map_each (entry, &sources->by_name)
        deallocate((void *)(uintptr_t)entry->value);
    map_each (entry, &sources->texts)
        source_text_free((struct source_text *)(uintptr_t)entry->value);
    map_free(&sources->by_name);
    map_free(&sources->texts);
    map_free(&sources->owners);
}
