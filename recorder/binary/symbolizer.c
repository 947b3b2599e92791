#include "recorder/binary/symbolizer.h"

#include "recorder/binary/debug_info.h"
#include "recorder/binary/hook_calls.h"
#include "recorder/binary/names.h"
#include "recorder/binary/sections.h"
#include "recorder/binary/sources.h"
#include "support/hash.h"

#include <string.h>
#include <sys/stat.h>

enum verdict { PLAIN = 1, INSTRUMENTED };

struct symbolizer {
    struct trace_symbols *symbols;
    bool embed_source;
    module_table modules;      /* numbered as in `symbols` */
    struct map module_numbers; /* by a hash of the path and the file's identity */
    struct sources sources;
    struct sections sections;
};

struct symbolizer *symbolizer_create(struct trace_symbols *symbols, bool embed_source) {
    struct symbolizer *symbolizer = allocate(1, sizeof *symbolizer);
    symbolizer->symbols = symbols;
    symbolizer->embed_source = embed_source;
    symbolizer->sections.flow.imports.modules = &symbolizer->modules;
    return symbolizer;
}

void symbolizer_destroy(struct symbolizer *symbolizer) {
    vector_each (module, &symbolizer->modules) {
        debug_info_close(module->debug_info);
        elf_end(module->elf);
        elf_end(module->debug_file);
        vector_free(&module->functions);
        map_free(&module->verdicts);
        for (size_t i = 0; i < FRAME_VARIANTS; i++)
            map_free(&module->frames[i]);
    }
    vector_free(&symbolizer->modules);
    map_free(&symbolizer->module_numbers);
    sections_free(&symbolizer->sections);
    sources_free(&symbolizer->sources);
    deallocate(symbolizer);
}

/* Takes over `string`, which may be NULL. */
static uint32_t take_string(struct trace_symbols *symbols, char *string) {
    uint32_t number = string != NULL ? trace_add_string(symbols, string, strlen(string)) : 0;
    deallocate(string);
    return number;
}

static void add_globals(struct trace_symbols *symbols, uint32_t module, Elf *elf) {
    elf_symbols objects = elf_writable_objects(elf);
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
        add_globals(symbols, number, system ? module->elf : module_file_with(module, ".symtab"));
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
    }
    return verdict == INSTRUMENTED;
}

/* Never empty. The debug information of system libraries is large, and of no help to users. */
static places find_places(struct symbolizer *symbolizer, uint32_t number, uint64_t address) {
    struct module *module = &symbolizer->modules.items[number];
    bool readable = module_is_readable(module);
    places found = {0};
    if (readable && (symbolizer->symbols->modules.items[number].flags & TRACE_SYSTEM) == 0) {
        if (!module->debug_info_read)
            module->debug_info = debug_info_open(module_file_with(module, ".debug_info"));
        module->debug_info_read = true;
        if (module->debug_info != NULL)
            found = debug_info_places(module->debug_info, address);
    }
    struct place *outermost = vector_slot(&found, 0);
    if (readable && outermost->function == NULL) {
        const struct elf_symbol *function = module_function_at(module, address);
        outermost->function = function != NULL ? readable_name(function->name) : NULL;
    }
    return found;
}

static bool is_system_place(const struct place *place) {
    if (place->file != NULL)
        return is_system_header(place->file);
    return place->function != NULL && is_system_function(place->function);
}

static uint64_t add_frames(struct symbolizer *symbolizer, uint32_t module, uint64_t offset,
                           uint32_t flags) {
    struct trace_symbols *symbols = symbolizer->symbols;
    places found = find_places(symbolizer, module, offset - 1);
    uint64_t frames = pair_key((uint32_t)symbols->frames.count, (uint32_t)found.count);
    vector_each (place, &found) {
        bool system = symbols->modules.items[module].flags & TRACE_SYSTEM || is_system_place(place);
        struct trace_frame frame = {
            .line = place->line,
            .column = place->column,
            .module = module,
            .flags = flags | (system ? TRACE_SYSTEM : 0U),
            .offset = offset,
        };
        frame.function = take_string(symbols, place->function);
        frame.file = take_string(symbols, place->file);
        if (!system)
            sources_describe(&symbolizer->sources, symbols, &frame, place->function_line,
                             symbolizer->embed_source);
        vector_push(&symbols->frames, frame);
    }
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
    struct map *known =
        &vector_slot(&symbolizer->modules, module)->frames[instrumented + opens_opaque];
    uint64_t frames = map_get(known, offset);
    if (frames == 0) {
        frames = add_frames(symbolizer, module, offset, flags);
        map_put(known, offset, frames);
    }
    for (uint32_t i = 0; i < (uint32_t)frames; i++)
        caller = trace_add_site(symbolizer->symbols, (uint32_t)(frames >> 32) + i, caller);
    return caller;
}
