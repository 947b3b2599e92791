#include "recorder/binary/symbolizer.h"

#include "recorder/binary/blind_spots.h"
#include "recorder/binary/expressions.h"
#include "recorder/binary/hook_calls.h"
#include "recorder/binary/names.h"
#include "recorder/binary/read_uses.h"
#include "recorder/binary/sections.h"
#include "recorder/binary/signal_calls.h"
#include "recorder/binary/sources.h"
#include "support/hash.h"
#include "support/text.h"

#include <string.h>
#include <sys/stat.h>

enum verdict { PLAIN = 1, INSTRUMENTED };

struct symbolizer {
    struct trace_symbols *symbols;
    bool embed_source;
    module_table modules;      /* numbered as in `symbols` */
    struct map module_numbers; /* by a hash of the path and the file's identity */
    struct map names;          /* by the address of a symbol: pair_key(name, signature) */
    struct sources sources;
    struct scopes scopes;
    struct sections sections;
    struct read_uses read_uses;
    struct map signalling; /* for signal_flags_at() */
    struct blind_spots blind_spots;
    VECTOR(struct plain_code) plain_code;
    struct map plain_code_index; /* by place and entry: 1 + an index */
};

struct symbolizer *symbolizer_create(struct trace_symbols *symbols, bool embed_source) {
    struct symbolizer *symbolizer = allocate(1, sizeof *symbolizer);
    symbolizer->symbols = symbolizer->scopes.symbols = symbols;
    symbolizer->embed_source = embed_source;
    symbolizer->sections.flow.imports.modules = &symbolizer->modules;
    symbolizer->read_uses.listings.imports = &symbolizer->sections.flow.imports;
    return symbolizer;
}

void symbolizer_destroy(struct symbolizer *symbolizer) {
    vector_each (module, &symbolizer->modules) {
        debug_info_close(module->debug_info);
        elf_end(module->elf);
        elf_end(module->debug_file);
        vector_free(&module->functions);
        deallocate(module->sought);
        map_free(&module->verdicts);
        map_free(&module->frames);
    }
    vector_free(&symbolizer->modules);
    map_free(&symbolizer->module_numbers);
    map_free(&symbolizer->names);
    vector_free(&symbolizer->plain_code);
    map_free(&symbolizer->plain_code_index);
    map_free(&symbolizer->signalling);
    read_uses_free(&symbolizer->read_uses);
    sections_free(&symbolizer->sections);
    blind_spots_free(&symbolizer->blind_spots);
    scopes_free(&symbolizer->scopes);
    sources_free(&symbolizer->sources);
    deallocate(symbolizer);
}

struct imports *symbolizer_imports(struct symbolizer *symbolizer) {
    return &symbolizer->sections.flow.imports;
}

/* Takes over `string`, which may be NULL. */
static uint32_t take_string(struct trace_symbols *symbols, char *string) {
    uint32_t number = string != NULL ? trace_add_string(symbols, string, strlen(string)) : 0;
    deallocate(string);
    return number;
}

/* The shim has a static variable in each of its thousand wrappers, and the program sees none. */
static void add_globals(struct trace_symbols *symbols, uint32_t module, const char *path,
                        Elf *elf) {
    elf_symbols objects = elf_writable_objects(elf, !is_recorder_module(path));
    vector_each (object, &objects)
        vector_push(&symbols->globals,
                    (struct trace_global){module, take_string(symbols, readable_name(object->name)),
                                          object->start, object->size});
    vector_free(&objects);
}

uint32_t symbolizer_add_module(struct symbolizer *symbolizer, const char *path) {
    struct stat status = {0};
    stat(path, &status);
    uint64_t key = hash_combine(hash_string(path), file_identity(&status));
    uint32_t number = (uint32_t)map_get(&symbolizer->module_numbers, key);
    if (number != 0)
        return number;
    struct trace_symbols *symbols = symbolizer->symbols;
    number = (uint32_t)symbols->modules.count;
    map_put(&symbolizer->module_numbers, key, number);

    bool system = is_system_module(path);
    struct trace_module entry = {.path = trace_add_string(symbols, path, strlen(path)),
                                 .flags = system ? TRACE_SYSTEM : 0};
    struct module *module = vector_slot(&symbolizer->modules, number);
    *module = (struct module){.path = trace_string(symbols, entry.path),
                              .is_system = system,
                              .elf = elf_open(path),
                              .status = status};
    if (module->elf != NULL) {
        entry.build_id = take_string(symbols, elf_build_id(module->elf));
        if (module_calls_hooks(module->elf)) {
            entry.flags |= TRACE_INSTRUMENTED;
            module->hook_slot = find_entry_hook_slot(module->elf);
        }
        if (!elf_has_section(module->elf, ".debug_info"))
            module->debug_file = elf_open_debug_file(module->elf, path);
        add_globals(symbols, number, path,
                    system ? module->elf : module_file_with(module, ".symtab"));
    }
    vector_push(&symbols->modules, entry);
    return number;
}

bool symbolizer_is_instrumented(struct symbolizer *symbolizer, uint32_t number, uint64_t offset) {
    if ((symbolizer->symbols->modules.items[number].flags & TRACE_INSTRUMENTED) == 0)
        return false;
    struct module *module = vector_slot(&symbolizer->modules, number);
    uint64_t verdict = map_get(&module->verdicts, offset);
    if (verdict == 0) {
        const struct elf_symbol *function = NULL;
        if (module->hook_slot != 0 && module_is_readable(module))
            function = module_function_at(module, offset - 1);
        verdict = function == NULL || module_instruments(module, function) ? INSTRUMENTED : PLAIN;
        map_put(&module->verdicts, offset, verdict);
        if (function != NULL && verdict == INSTRUMENTED)
            blind_spots_visit(&symbolizer->blind_spots, module, function);
    }
    return verdict == INSTRUMENTED;
}

char *symbolizer_take_notice(struct symbolizer *symbolizer) {
    struct blind_spots *spots = &symbolizer->blind_spots;
    return spots->notices.count > 0 ? spots->notices.items[--spots->notices.count] : NULL;
}

/* Never empty. The debug information of system libraries is large, and of no help to users. */
static places find_places(struct module *module, uint64_t address) {
    bool readable = module_is_readable(module);
    places found = readable && !module->is_system ? module_places(module, address) : (places){0};
    struct place *outermost = vector_slot(&found, 0);
    /* Only the symbol table has the parameters of a static function that gcc compiled. That is
     * worth a look where the table is read anyway. */
    if (readable && outermost->symbol == NULL &&
        (outermost->function == NULL || module->hook_slot != 0)) {
        const struct elf_symbol *function = module_function_at(module, address);
        outermost->symbol = function != NULL ? function->name : NULL;
    }
    return found;
}

static void name_frame(struct symbolizer *symbolizer, const struct place *place,
                       struct trace_frame *frame) {
    struct trace_symbols *symbols = symbolizer->symbols;
    uint64_t names = map_get(&symbolizer->names, (uintptr_t)place->symbol);
    if (names == 0 && place->symbol != NULL && *place->symbol != '\0') {
        uint32_t name = take_string(symbols, readable_name(place->symbol));
        names = pair_key(name, take_string(symbols, readable_signature(place->symbol)));
        map_put(&symbolizer->names, (uintptr_t)place->symbol, names);
    }
    uint32_t name = (uint32_t)(names >> 32), signature = (uint32_t)names;
    frame->function = place->function != NULL ? take_string(symbols, place->function) : name;
    frame->signature = signature != name ? signature : 0;
}

/* Expressions are pieces of the source, so they too are left out without `embed_source`. */
static void describe_source(struct symbolizer *symbolizer, const struct place *place,
                            struct trace_frame *frame) {
    const struct source_line *source = sources_describe(&symbolizer->sources, symbolizer->symbols,
                                                        &symbolizer->modules.items[frame->module],
                                                        place, symbolizer->embed_source, frame);
    if (frame->flags & TRACE_SYSTEM || place->entry.addr == NULL)
        return;
    struct scope scope = scopes_enter(&symbolizer->scopes, frame->module, place->entry);
    if (source != NULL && symbolizer->embed_source)
        add_expressions(&symbolizer->scopes, scope,
                        (struct trace_line){frame->function, frame->file, frame->line}, source);
}

static uint64_t add_frames(struct symbolizer *symbolizer, uint32_t number, uint64_t offset,
                           uint32_t flags, const struct read_use *use) {
    struct trace_symbols *symbols = symbolizer->symbols;
    struct module *module = &symbolizer->modules.items[number];
    places found = find_places(module, offset - 1);
    uint64_t frames = pair_key((uint32_t)symbols->frames.count, (uint32_t)found.count);
    vector_each (place, &found) {
        struct trace_frame frame = {
            .line = place->line,
            .column = place->column,
            .module = number,
            .flags = flags,
            .offset = offset,
        };
        name_frame(symbolizer, place, &frame);
        if (place->file != NULL)
            describe_source(symbolizer, place, &frame);
        else if (module->is_system || is_system_function(trace_string(symbols, frame.function)))
            frame.flags |= TRACE_SYSTEM;
        vector_push(&symbols->frames, frame);
    }
    struct trace_frame *innermost = vector_last(&symbols->frames);
    innermost->flags |= use->flags;
    memcpy(innermost->governed, use->governed, sizeof use->governed);
    vector_free(&found);
    return frames;
}

uint32_t symbolizer_site(struct symbolizer *symbolizer, uint32_t module, uint64_t offset,
                         bool instrumented, uint32_t caller) {
    bool opens_opaque =
        instrumented && module != 0 &&
        sections_opens_opaque(&symbolizer->sections, (struct code_address){module, offset},
                              symbolizer->symbols, caller);
    uint32_t flags =
        (instrumented ? TRACE_INSTRUMENTED : 0U) | (opens_opaque ? TRACE_OPENS_OPAQUE : 0U);
    struct read_use use = {0};
    if (instrumented && module != 0)
        use = read_use_at(&symbolizer->read_uses, (struct code_address){module, offset},
                          symbolizer->symbols, caller);
    if (instrumented && module != 0)
        flags |= signal_flags_at(&symbolizer->read_uses.listings, &symbolizer->signalling,
                                 (struct code_address){module, offset});
    struct map *known = &vector_slot(&symbolizer->modules, module)->frames;
    uint64_t key = hash_combine(hash_number(offset), pair_key(flags, use.flags));
    for (size_t i = 0; i < TRACE_OUTCOMES; i++)
        key = hash_combine(key, pair_key(use.governed[i].first, use.governed[i].last));
    uint64_t frames = map_get(known, key);
    if (frames == 0) {
        frames = add_frames(symbolizer, module, offset, flags, &use);
        map_put(known, key, frames);
    }
    for (uint32_t i = 0; i < (uint32_t)frames; i++)
        caller = trace_add_site(symbolizer->symbols, (uint32_t)(frames >> 32) + i, caller);
    return caller;
}

static char *name_assembly(struct symbolizer *symbolizer, struct code_address place) {
    struct module *module = &symbolizer->modules.items[place.module];
    places found = find_places(module, place.offset);
    struct place innermost = *vector_last(&found);
    vector_each (outer, &found)
        deallocate(outer->function);
    vector_free(&found);
    return innermost.file != NULL
               ? format_string("inline assembly at %s:%u", basename(innermost.file), innermost.line)
               : format_string("inline assembly in %s", basename(module->path));
}

static char *name_function(struct symbolizer *symbolizer, struct code_address place) {
    struct module *module = &symbolizer->modules.items[place.module];
    const struct elf_symbol *function = module_function_at(module, place.offset);
    char *own = function != NULL ? readable_name(function->name) : copy_string("code");
    char *name = format_string("%s in %s", own, basename(module->path));
    deallocate(own);
    return name;
}

static struct plain_code examine(struct symbolizer *symbolizer, struct code_address place,
                                 enum code_entry entry) {
    struct imports *imports = symbolizer_imports(symbolizer);
    if (entry == ENTRY_ASSEMBLY)
        return (struct plain_code){
            EFFECT_PASSES_DATA | EFFECT_ATOMIC | EFFECT_MAY_ORDER, place.module,
            take_string(symbolizer->symbols, name_assembly(symbolizer, place))};
    unsigned effects = entry == ENTRY_CALL ? effects_of_call(imports, &place)
                                           : effects_around_callback(imports, place);
    char *name = effects != 0 && place.module != 0 ? name_function(symbolizer, place) : NULL;
    return (struct plain_code){effects, place.module, take_string(symbolizer->symbols, name)};
}

struct plain_code symbolizer_plain_code(struct symbolizer *symbolizer, uint32_t module,
                                        uint64_t offset, enum code_entry entry) {
    struct code_address place = {module, offset};
    uint64_t key = code_key(place) + entry;
    uint64_t found = map_get(&symbolizer->plain_code_index, key);
    if (found == 0) {
        struct plain_code code = examine(symbolizer, place, entry);
        vector_push(&symbolizer->plain_code, code);
        found = symbolizer->plain_code.count;
        map_put(&symbolizer->plain_code_index, key, found);
    }
    return symbolizer->plain_code.items[found - 1];
}
