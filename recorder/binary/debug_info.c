#include "recorder/binary/debug_info.h"

#include "recorder/binary/names.h"
#include "support/map.h"
#include "support/text.h"

#include <dwarf.h>
#include <stdlib.h>
#include <string.h>

enum {
    NESTING_LIMIT = 256,   /* of entries; only damaged files come near it */
    LINE_SEARCH_BYTES = 64 /* how far back to look when the compiler gave an address no line */
};

struct span {
    uint64_t start, end;
    Dwarf_Die entry;
    size_t unit;
};

typedef VECTOR(struct span) spans;

struct unit {
    Dwarf_Die root;
    spans functions;
    bool indexed;
};

struct debug_info {
    Dwarf *dwarf;
    VECTOR(struct unit) units;
    spans unit_spans;    /* made here, because clang writes no .debug_aranges */
    struct map children; /* of scopes, by their address */
    struct map blocks;   /* likewise: the code of their blocks and inlined calls */
};

static void add_spans(spans *list, Dwarf_Die *entry, size_t unit) {
    Dwarf_Addr base, start, end;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(entry, at, &base, &start, &end)) > 0;)
        if (start > 1 && start < end) /* linkers move what they discard to 0 or 1 */
            vector_push(list, (struct span){start, end, *entry, unit});
}

/* Several units can claim one inline function. The linker kept that of the first. */
static int compare_spans(const void *left, const void *right) {
    const struct span *a = left, *b = right;
    return a->start != b->start ? compare_numbers(a->start, b->start)
                                : compare_numbers(b->unit, a->unit);
}

static struct span *span_at(const spans *list, uint64_t address) {
    size_t low = first_index(i, 0, list->count, list->items[i].start > address);
    return low > 0 && address < list->items[low - 1].end ? &list->items[low - 1] : NULL;
}

struct debug_info *debug_info_open(Dwarf *dwarf) {
    if (dwarf == NULL)
        return NULL;
    struct debug_info *info = allocate(1, sizeof *info);
    info->dwarf = dwarf;
    uint8_t type;
    Dwarf_Die root;
    for (Dwarf_CU *unit = NULL; dwarf_get_units(dwarf, unit, &unit, NULL, &type, &root, NULL) == 0;)
        if (type == DW_UT_compile || type == DW_UT_skeleton) {
            add_spans(&info->unit_spans, &root, info->units.count);
            vector_push(&info->units, (struct unit){.root = root});
        }
    vector_sort(&info->unit_spans, compare_spans);
    return info;
}

static void free_span_lists(struct map *lists) {
    map_each (entry, lists) {
        spans *list = (spans *)(uintptr_t)entry->value;
        vector_free(list);
        deallocate(list);
    }
    map_free(lists);
}

void debug_info_close(struct debug_info *info) {
    if (info == NULL)
        return;
    vector_each (unit, &info->units)
        vector_free(&unit->functions);
    vector_free(&info->units);
    vector_free(&info->unit_spans);
    free_span_lists(&info->children);
    free_span_lists(&info->blocks);
    dwarf_end(info->dwarf);
    deallocate(info);
}

static void add_functions(spans *functions, Dwarf_Die *parent, int depth) {
    Dwarf_Die entry;
    if (depth > NESTING_LIMIT || dwarf_child(parent, &entry) != 0)
        return;
    do {
        if (dwarf_tag(&entry) == DW_TAG_subprogram)
            add_spans(functions, &entry, 0);
        if (dwarf_tag(&entry) != DW_TAG_inlined_subroutine)
            add_functions(functions, &entry, depth + 1);
    } while (dwarf_siblingof(&entry, &entry) == 0);
}

/* Split debug information leaves the root only its lines. */
static void index_unit(struct unit *unit) {
    Dwarf_Die split = {0};
    dwarf_cu_info(unit->root.cu, NULL, NULL, NULL, &split, NULL, NULL, NULL);
    add_functions(&unit->functions, split.addr != NULL ? &split : &unit->root, 0);
    vector_sort(&unit->functions, compare_spans);
    unit->indexed = true;
}

static const char *string_of(Dwarf_Die *entry, unsigned name) {
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(entry, name, &attribute));
}

static uint32_t number_of(Dwarf_Die *entry, unsigned name) {
    Dwarf_Attribute attribute;
    Dwarf_Word number;
    return dwarf_formudata(dwarf_attr(entry, name, &attribute), &number) == 0 ? (uint32_t)number
                                                                              : 0;
}

static Dwarf_Die declaration_of(Dwarf_Die entry) {
    Dwarf_Attribute link;
    for (int depth = 0; depth < NESTING_LIMIT; depth++)
        if ((!dwarf_attr(&entry, DW_AT_abstract_origin, &link) &&
             !dwarf_attr(&entry, DW_AT_specification, &link)) ||
            !dwarf_formref_die(&link, &entry))
            break;
    return entry;
}

/* By their offsets. Kept, since a namespace such as std has tens of thousands. */
static const spans *children_of(struct debug_info *info, Dwarf_Die *scope) {
    spans *children = map_get_pointer(&info->children, (uintptr_t)scope->addr);
    if (children != NULL)
        return children;
    children = allocate(1, sizeof *children);
    map_put(&info->children, (uintptr_t)scope->addr, (uintptr_t)children);
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); end == 0; end = dwarf_siblingof(&child, &child))
        vector_push(children, (struct span){dwarf_dieoffset(&child), UINT64_MAX, child, 0});
    return children;
}

/* Moves from `scope` to that child of it which is `entry` or contains it. */
static bool step_towards(struct debug_info *info, Dwarf_Die *scope, Dwarf_Die *entry) {
    const struct span *child = span_at(children_of(info, scope), dwarf_dieoffset(entry));
    if (child != NULL)
        *scope = child->entry;
    return child != NULL;
}

static char *function_name(struct debug_info *info, Dwarf_Die *function, int depth);

static void add_scope_name(struct debug_info *info, struct text *name, Dwarf_Die *scope,
                           int depth) {
    const char *own = dwarf_diename(scope);
    if (dwarf_tag(scope) == DW_TAG_subprogram) {
        char *outer = function_name(info, scope, depth + 1);
        name->count = 0;
        if (outer != NULL)
            text_printf(name, "%s::", outer);
        deallocate(outer);
    } else if (dwarf_tag(scope) == DW_TAG_namespace) {
        text_printf(name, "%s::", own != NULL ? own : "(anonymous namespace)");
    } else if (dwarf_tag(scope) != DW_TAG_lexical_block) {
        text_printf(name, "%s::", own != NULL ? own : "{lambda}");
    }
}

static const char *mangled_name(Dwarf_Die *function) {
    const char *symbol = string_of(function, DW_AT_linkage_name);
    return symbol != NULL && strncmp(symbol, "_Z", 2) == 0 ? symbol : NULL;
}

/* gcc gives C++ functions without external linkage no mangled name, only their scopes. */
static char *function_name(struct debug_info *info, Dwarf_Die *function, int depth) {
    const char *symbol = mangled_name(function);
    if (symbol != NULL)
        return readable_name(symbol);
    const char *own = string_of(function, DW_AT_name);
    if (own == NULL || strstr(own, "._omp_") != NULL)
        return own != NULL ? readable_name(own) : NULL;
    struct text name = {0};
    Dwarf_Die entry = declaration_of(*function), scope;
    if (depth < NESTING_LIMIT && dwarf_diecu(&entry, &scope, NULL, NULL) != NULL)
        while (step_towards(info, &scope, &entry) && scope.addr != entry.addr)
            add_scope_name(info, &name, &scope, depth);
    text_add(&name, own);
    return name.items;
}

static struct place place_in(struct debug_info *info, Dwarf_Die *function) {
    int line = 0;
    dwarf_decl_line(function, &line);
    const char *symbol = mangled_name(function);
    return (struct place){.symbol = symbol,
                          .entry = *function,
                          .function = symbol == NULL ? function_name(info, function, 0) : NULL,
                          .function_line = (uint32_t)line};
}

const char *unit_directory(Dwarf_Die *unit) {
    const char *directory = string_of(unit, DW_AT_comp_dir);
    return directory != NULL && *directory != '\0' ? directory : NULL;
}

static void locate_call(struct place *place, struct unit *unit, Dwarf_Die *call) {
    Dwarf_Files *files;
    if (dwarf_getsrcfiles(&unit->root, &files, NULL) == 0)
        place->file = dwarf_filesrc(files, number_of(call, DW_AT_call_file), NULL, NULL);
    place->line = number_of(call, DW_AT_call_line);
    place->column = number_of(call, DW_AT_call_column);
}

static void locate_row(struct place *place, Dwarf_Line *row) {
    int line = 0, column = 0;
    dwarf_lineno(row, &line);
    dwarf_linecol(row, &column);
    place->file = dwarf_linesrc(row, NULL, NULL);
    place->line = (uint32_t)line;
    place->column = (uint32_t)column;
}

/* Moves `address` back to the nearest one that has a line, if it has none. */
static Dwarf_Line *find_row(struct unit *unit, uint64_t *address, uint64_t lowest) {
    for (uint64_t back = 0; back <= LINE_SEARCH_BYTES && back <= *address - lowest; back++) {
        Dwarf_Line *row = dwarf_getsrc_die(&unit->root, *address - back);
        int line;
        if (dwarf_lineno(row, &line) == 0 && line != 0) {
            *address -= back;
            return row;
        }
    }
    return NULL;
}

static const spans *blocks_of(struct debug_info *info, Dwarf_Die *scope) {
    spans *blocks = map_get_pointer(&info->blocks, (uintptr_t)scope->addr);
    if (blocks != NULL)
        return blocks;
    blocks = allocate(1, sizeof *blocks);
    map_put(&info->blocks, (uintptr_t)scope->addr, (uintptr_t)blocks);
    Dwarf_Die child;
    for (int end = dwarf_child(scope, &child); end == 0; end = dwarf_siblingof(&child, &child)) {
        int tag = dwarf_tag(&child);
        if (tag == DW_TAG_inlined_subroutine || tag == DW_TAG_lexical_block)
            add_spans(blocks, &child, 0);
    }
    return blocks;
}

/* Moves from `scope` to its block or inlined call around `address`. dwarf_getscopes() would walk
 * the unit for each address, and once more to find the callers of an inlined function. */
static bool step_inwards(struct debug_info *info, Dwarf_Die *scope, uint64_t address) {
    const spans *blocks = blocks_of(info, scope);
    vector_each (block, blocks)
        if (block->start <= address && address < block->end) {
            *scope = block->entry;
            return true;
        }
    return false;
}

places debug_info_places(struct debug_info *info, uint64_t address) {
    places found = {0};
    const struct span *unit_span = span_at(&info->unit_spans, address);
    if (unit_span == NULL)
        return found;
    struct unit *unit = &info->units.items[unit_span->unit];
    if (!unit->indexed)
        index_unit(unit);
    const struct span *function = span_at(&unit->functions, address);
    Dwarf_Line *row = find_row(unit, &address, function != NULL ? function->start : address);
    vector_push(&found, (struct place){0});
    if (function != NULL) {
        Dwarf_Die scope = function->entry;
        found.items[0] = place_in(info, &scope);
        while (step_inwards(info, &scope, address))
            if (dwarf_tag(&scope) == DW_TAG_inlined_subroutine) {
                locate_call(vector_last(&found), unit, &scope);
                vector_push(&found, place_in(info, &scope));
            }
    }
    if (row != NULL)
        locate_row(vector_last(&found), row);
    vector_each (place, &found)
        place->unit = &unit->root;
    return found;
}
