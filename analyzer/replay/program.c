#include "analyzer/replay/program.h"

#include "analyzer/replay/shadow.h"
#include "support/hash.h"

#include <stdlib.h>

void program_init(struct program *program, const struct trace_symbols *symbols,
                  uint32_t properties) {
    *program =
        (struct program){.symbols = symbols, .properties = properties, .locksets = locksets_new()};
}

void program_free(struct program *program) {
    locksets_free(program->locksets);
    vector_free(&program->threads);
    vector_free(&program->locks);
    vector_free(&program->processes);
    vector_free(&program->loads);
    vector_free(&program->remarks);
    vector_each (rules, &program->suppressions)
        vector_free(&rules->processes);
    vector_free(&program->suppressions);
    vector_free(&program->site_lines);
    vector_free(&program->sorted_globals);
    vector_free(&program->benign_ranges);
    map_free(&program->benign_words);
    map_free(&program->names);
    map_free(&program->opaque_sections);
    map_free(&program->unseen_code);
    map_free(&program->backings);
    map_free(&program->moved_sites);
    map_free(&program->line_index);
    vector_free(&program->site_callers);
    deallocate(program->block_words);
    map_free(&program->block_numbers);
}

static void add_suppressions(struct program *program, const struct trace_event *notice) {
    struct recorded_suppressions *rules = NULL;
    vector_each (known, &program->suppressions)
        if (known->origin == program->rules_origin && known->text == notice->value)
            rules = known;
    if (rules == NULL)
        rules = vector_slot(&program->suppressions, program->suppressions.count);
    rules->origin = program->rules_origin;
    rules->text = notice->value;
    bool has_run = notice->thread < program->threads.count;
    uint32_t process = has_run ? program->threads.items[notice->thread].process : 0;
    vector_push(&rules->processes, process);
    if (process < program->processes.count)
        program->processes.items[process].rules +=
            hash_string(trace_string(program->symbols, notice->value));
}

static void add_backing(struct program *program, const struct trace_event *notice) {
    if (notice->value != 0)
        map_put(&program->backings, notice->object, notice->value);
}

void program_add_notice(struct program *program, const struct trace_event *notice) {
    if (notice->kind == TRACE_INTERRUPT)
        program->interrupt = program->interrupt != 0 ? program->interrupt : (int)notice->object;
    else if (notice->kind == TRACE_BACKING)
        add_backing(program, notice);
    else if (notice->kind == TRACE_SUPPRESSIONS && notice->flags == TRACE_RULES_ORIGIN)
        program->rules_origin = notice->value;
    else if (notice->kind == TRACE_SUPPRESSIONS && notice->flags == TRACE_RULES)
        add_suppressions(program, notice);
    else
        vector_push(&program->remarks,
                    (struct recorder_remark){notice->value, notice->kind, notice->object});
}

uint32_t program_user_site(const struct program *program, uint32_t site) {
    const struct trace_symbols *symbols = program->symbols;
    uint32_t moved = (uint32_t)map_get(&program->moved_sites, site);
    if (moved != 0)
        return moved;
    uint32_t entry = site;
    for (uint32_t outer = site; outer != 0; outer = symbols->sites.items[outer].caller) {
        unsigned flags = trace_site_frame(symbols, outer)->flags;
        if (!(flags & TRACE_SYSTEM))
            return outer;
        if (flags & TRACE_INSTRUMENTED)
            entry = outer;
    }
    return entry;
}

uint32_t program_user_caller(const struct program *program, uint32_t site) {
    const struct trace_symbols *symbols = program->symbols;
    uint32_t caller = symbols->sites.items[program_user_site(program, site)].caller;
    caller = program_user_site(program, caller);
    return trace_site_frame(symbols, caller)->flags & TRACE_SYSTEM ? 0 : caller;
}

void program_move_site(struct program *program, uint32_t site, uint32_t user_site) {
    map_put(&program->moved_sites, site, user_site);
    *vector_slot(&program->site_lines, site) = 0;
}

/* Without a file, only the place in the module or the import's label tells frames apart. */
static uint64_t source_line_key(const struct trace_frame *frame) {
    if (frame->file != 0 && frame->line != 0)
        return pair_key(frame->file, frame->line);
    uint64_t hash = hash_combine(pair_key(frame->file, frame->line), frame->line_hash);
    return hash_combine(hash_combine(hash, pair_key(frame->module, frame->function)),
                        frame->offset);
}

uint32_t program_line(struct program *program, uint32_t site) {
    uint32_t *line = vector_slot(&program->site_lines, site);
    if (likely(*line != 0))
        return *line - 1;
    uint64_t key =
        source_line_key(trace_site_frame(program->symbols, program_user_site(program, site)));
    *line = (uint32_t)map_get(&program->line_index, key);
    if (*line == 0) {
        *line = (uint32_t)program->line_index.count + 1;
        map_put(&program->line_index, key, *line);
    }
    return *line - 1;
}

static int compare_place(const struct trace_global *global, uint32_t module, uint64_t offset) {
    return global->module != module ? compare_numbers(global->module, module)
                                    : compare_numbers(global->offset, offset);
}

static int compare_globals(const void *left, const void *right, void *all) {
    uint32_t a = *(const uint32_t *)left, b = *(const uint32_t *)right;
    const struct trace_global *globals = all;
    int order = compare_place(&globals[a], globals[b].module, globals[b].offset);
    return order != 0 ? order : compare_numbers(b, a);
}

static void sort_globals(struct program *program) {
    size_t count = program->symbols->globals.count;
    if (program->sorted_globals.count == count)
        return;
    for (size_t i = program->sorted_globals.count; i < count; i++)
        vector_push(&program->sorted_globals, (uint32_t)i);
    qsort_r(program->sorted_globals.items, count, sizeof(uint32_t), compare_globals,
            program->symbols->globals.items);
}

bool program_has_code(const struct program *program, uint32_t flags) {
    vector_each (frame, &program->symbols->frames)
        if (frame->flags & flags)
            return true;
    return false;
}

void program_complete(struct program *program) {
    for (uint32_t site = 0; site < program->symbols->sites.count; site++)
        program_line(program, site);
    sort_globals(program);
    vector_slot(&program->site_callers, program->symbols->sites.count);
}

static const struct trace_global *global_at(const struct program *program, uint32_t module,
                                            uint64_t offset) {
    const struct trace_global *globals = program->symbols->globals.items;
    const uint32_t *sorted = program->sorted_globals.items;
    size_t end = first_index(i, 0, program->sorted_globals.count,
                             compare_place(&globals[sorted[i]], module, offset) > 0);
    if (end == 0)
        return NULL;
    const struct trace_global *global = &globals[sorted[end - 1]];
    return global->module == module && offset - global->offset < global->size ? global : NULL;
}

/* The process of which this one started as a copy, or NONE. */
static uint32_t forked_from(const struct program *program, uint32_t process) {
    if (process >= program->processes.count)
        return NONE;
    const struct process_info *info = &program->processes.items[process];
    return info->origin == TRACE_FORKED && info->parent < process ? info->parent : NONE;
}

/* Moves an address into the process from which its own was forked, if there is one. */
static bool move_to_parent(const struct program *program, uint64_t *address) {
    uint32_t parent = forked_from(program, (uint32_t)(*address / TRACE_ADDRESS_LIMIT));
    if (parent != NONE)
        *address = process_base(parent) | address_in_process(*address);
    return parent != NONE;
}

uint64_t program_rules_at(const struct program *program, uint64_t address) {
    while (program->suppressions.count > 0 && move_to_parent(program, &address))
        continue;
    uint64_t process = address / TRACE_ADDRESS_LIMIT;
    return process < program->processes.count ? program->processes.items[process].rules : 0;
}

/* The latest load wins, and a forked process has those of its parent. */
static bool name_global(struct program *program, uint64_t address, struct memory_name *name) {
    sort_globals(program);
    uint32_t process = (uint32_t)(address / TRACE_ADDRESS_LIMIT);
    for (size_t i = program->loads.count; process < program->processes.count;) {
        if (i == 0) {
            process = forked_from(program, process);
            i = program->loads.count;
            continue;
        }
        const struct module_load *load = &program->loads.items[--i];
        uint64_t offset = address_in_process(address) - load->bias;
        const struct trace_global *global =
            load->process == process ? global_at(program, load->module, offset) : NULL;
        if (global != NULL) {
            *name = (struct memory_name){trace_string(program->symbols, global->name),
                                         offset - global->offset, global->size, global->module,
                                         global->offset};
            return true;
        }
    }
    return false;
}

static uint32_t imported_name(const struct program *program, uint64_t address) {
    for (unsigned class = 0; class < TRACE_NAME_CLASS_COUNT; class ++) {
        uint64_t index = (address - named_address(class, 0)) / named_address(0, 1);
        if (index < program->symbols->names[class].count)
            return program->symbols->names[class].items[index];
    }
    return 0;
}

static uint32_t annotated_name(const struct program *program, uint64_t address) {
    while (map_get(&program->names, address) == 0 && move_to_parent(program, &address))
        continue;
    return (uint32_t)map_get(&program->names, address);
}

bool program_name_address(struct program *program, uint64_t address, struct memory_name *name) {
    uint32_t string = annotated_name(program, address);
    if (string == 0 && (program->properties & TRACE_NAMED))
        string = imported_name(program, address);
    if (string == 0)
        return name_global(program, address, name);
    *name = (struct memory_name){.name = trace_string(program->symbols, string)};
    return true;
}

void program_add_benign(struct program *program, uint64_t address, uint32_t size) {
    uint64_t end = address + size;
    if (size > SHADOW_PAGE_SIZE) {
        vector_push(&program->benign_ranges, (struct address_range){address, end});
        return;
    }
    for (; address < end; address = next_word(address)) {
        uint64_t bytes = map_get(&program->benign_words, address / WORD_SIZE);
        map_put(&program->benign_words, address / WORD_SIZE, bytes | word_bytes(address, end));
    }
}

static bool is_marked_benign(const struct program *program, uint64_t address) {
    vector_each (range, &program->benign_ranges)
        if (address >= range->begin && address < range->end)
            return true;
    return map_get(&program->benign_words, address / WORD_SIZE) >> address % WORD_SIZE & 1;
}

bool program_is_benign(const struct program *program, uint64_t address) {
    if (program->benign_ranges.count == 0 && program->benign_words.count == 0)
        return false;
    while (!is_marked_benign(program, address))
        if (!move_to_parent(program, &address))
            return false;
    return true;
}
