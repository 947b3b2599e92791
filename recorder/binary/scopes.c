#include "recorder/binary/scopes.h"

#include "support/hash.h"

#include <dwarf.h>
#include <string.h>

enum {
    NESTING_LIMIT = 64,
    /* A global may be defined in a unit none of whose code runs. This much of a module's debug
     * information is searched for such ones. */
    SEARCHED_BYTES = 1 << 20,
    WHOLE_SIZE = 8, /* a global without fields is worth a record only if it is larger than this */
};

static bool is_first_visit(struct scopes *scopes, uint64_t key) {
    bool is_first = map_get(&scopes->read, key) == 0;
    map_put(&scopes->read, key, true);
    return is_first;
}

/* 0 unless the operation gives a fixed address. */
static uint64_t address_of(Dwarf_Attribute *location, Dwarf_Op *operation) {
    Dwarf_Attribute indexed;
    Dwarf_Addr address = operation->atom == DW_OP_addr ? operation->number : 0;
    if (address == 0 && dwarf_getlocation_attr(location, operation, &indexed) == 0)
        dwarf_formaddr(&indexed, &address);
    return address;
}

static bool is_constant(Dwarf_Die *variable) {
    Dwarf_Attribute link;
    Dwarf_Die type = *variable;
    for (int depth = 0; depth < NESTING_LIMIT; depth++)
        if (!dwarf_formref_die(dwarf_attr_integrate(&type, DW_AT_type, &link), &type) ||
            dwarf_tag(&type) != DW_TAG_array_type)
            break;
    return dwarf_tag(&type) == DW_TAG_const_type;
}

/* clang splits a static structure into pieces, each with a symbol of its own. */
static void add_global_type(struct scopes *scopes, uint32_t module, Dwarf_Die *variable) {
    Dwarf_Attribute location;
    Dwarf_Op *operations;
    size_t count;
    if (dwarf_attr(variable, DW_AT_location, &location) == NULL ||
        (dwarf_whatform(&location) != DW_FORM_exprloc &&
         dwarf_whatform(&location) != DW_FORM_block1) ||
        dwarf_getlocation(&location, &operations, &count) != 0)
        return;
    struct trace_global_type global = {.module = module};
    for (size_t i = 0; i < count; i++) {
        global.start += operations[i].atom == DW_OP_piece ? operations[i].number : 0;
        global.offset = address_of(&location, &operations[i]);
        if (global.offset == 0 || (i + 1 < count && operations[i + 1].atom != DW_OP_piece) ||
            is_constant(variable))
            continue;
        struct data_type type = type_of(variable);
        global.type = type_number(scopes->symbols, &scopes->type_numbers, type);
        if (global.type != 0 || type_size(type) > WHOLE_SIZE)
            trace_add_global_type(&scopes->symbols->types, global);
    }
}

static uint64_t name_key(const void *scope, const char *name) {
    return hash_combine(hash_string(name), (uintptr_t)scope);
}

static void declare(struct scopes *scopes, const void *scope, Dwarf_Die *variable, int line) {
    const char *name = dwarf_diename(variable);
    if (name == NULL)
        return;
    uint64_t key = name_key(scope, name);
    vector_push(
        &scopes->declarations,
        (struct declaration){*variable, (uint32_t)line, (uint32_t)map_get(&scopes->by_name, key)});
    map_put(&scopes->by_name, key, scopes->declarations.count);
}

static bool is_library_namespace(Dwarf_Die *entry) {
    const char *name = dwarf_diename(entry);
    return name != NULL && (strcmp(name, "std") == 0 || strncmp(name, "__", 2) == 0);
}

/* What a unit defines is declared for its whole module too, since clang leaves `extern`s out. */
static void read_variables(struct scopes *scopes, struct scope scope, Dwarf_Die *parent,
                           int depth) {
    each_child (child, parent) {
        int tag = dwarf_tag(&child), line = 0;
        if (tag == DW_TAG_variable || tag == DW_TAG_formal_parameter) {
            add_global_type(scopes, scope.module, &child);
            if (scope.function != NULL)
                dwarf_decl_line(&child, &line);
            declare(scopes, scope.function != NULL ? scope.function : scope.unit, &child, line);
            if (scope.function == NULL && dwarf_hasattr(&child, DW_AT_external))
                declare(scopes, (const void *)(uintptr_t)scope.module, &child, 0);
        } else if (depth < NESTING_LIMIT &&
                   (tag == DW_TAG_lexical_block ||
                    (tag == DW_TAG_namespace && !is_library_namespace(&child)))) {
            read_variables(scopes, scope, &child, depth + 1);
        }
    }
}

static const void *read_unit(struct scopes *scopes, uint32_t module, Dwarf_Die *member) {
    Dwarf_Die unit;
    if (dwarf_diecu(member, &unit, NULL, NULL) == NULL)
        return NULL;
    if (is_first_visit(scopes, (uintptr_t)unit.addr))
        read_variables(scopes, (struct scope){module, NULL, unit.addr}, &unit, 0);
    return unit.addr;
}

static void read_first_units(struct scopes *scopes, uint32_t module, Dwarf *dwarf) {
    Dwarf_Die root;
    for (Dwarf_CU *unit = NULL; dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &root, NULL) == 0 &&
                                dwarf_dieoffset(&root) < SEARCHED_BYTES;)
        read_unit(scopes, module, &root);
}

struct scope scopes_enter(struct scopes *scopes, uint32_t module, Dwarf_Die function) {
    if (is_first_visit(scopes, module))
        read_first_units(scopes, module, dwarf_cu_getdwarf(function.cu));
    read_unit(scopes, module, &function);
    /* An inlined or optimised copy lacks the variables that it has no place for. */
    Dwarf_Attribute link;
    dwarf_formref_die(dwarf_attr(&function, DW_AT_abstract_origin, &link), &function);
    struct scope scope = {module, function.addr, read_unit(scopes, module, &function)};
    if (is_first_visit(scopes, (uintptr_t)function.addr))
        read_variables(scopes, scope, &function, 0);
    return scope;
}

/* Of several with one name, the nearest above the line. A lambda's captures may come below it. */
static bool find(const struct scopes *scopes, const void *scope, const char *name, uint32_t line,
                 struct data_type *type) {
    struct declaration *best = NULL;
    for (uint64_t at = map_get(&scopes->by_name, name_key(scope, name)); at != 0;) {
        struct declaration *declaration = &scopes->declarations.items[at - 1];
        if (best == NULL || line - declaration->line < line - best->line)
            best = declaration;
        at = declaration->previous;
    }
    if (best != NULL)
        *type = type_of(&best->entry);
    return best != NULL;
}

bool scopes_find_local(const struct scopes *scopes, struct scope scope, const char *name,
                       uint32_t line, struct data_type *type) {
    return find(scopes, scope.function, name, line, type);
}

bool scopes_find_global(const struct scopes *scopes, struct scope scope, const char *name,
                        struct data_type *type) {
    return find(scopes, scope.unit, name, 0, type) ||
           find(scopes, (const void *)(uintptr_t)scope.module, name, 0, type);
}

void scopes_free(struct scopes *scopes) {
    map_free(&scopes->type_numbers);
    map_free(&scopes->read);
    vector_free(&scopes->declarations);
    map_free(&scopes->by_name);
}
