#include "recorder/binary/data_types.h"

#include <ctype.h>
#include <dwarf.h>
#include <fnmatch.h>
#include <string.h>

enum { DEPTH_LIMIT = 24 }; /* of types within types; damaged files have circles */

static bool follow(Dwarf_Die *entry, unsigned name, Dwarf_Die *to) {
    Dwarf_Attribute link;
    return dwarf_formref_die(dwarf_attr_integrate(entry, name, &link), to) != NULL;
}

static bool read_number(Dwarf_Die *entry, unsigned name, Dwarf_Word *number) {
    Dwarf_Attribute attribute;
    return dwarf_formudata(dwarf_attr(entry, name, &attribute), number) == 0;
}

struct data_type type_of(Dwarf_Die *entry) {
    Dwarf_Die type;
    if (entry->addr == NULL || !follow(entry, DW_AT_type, &type) ||
        dwarf_peel_type(&type, &type) != 0)
        return (struct data_type){0};
    follow(&type, DW_AT_signature, &type);
    return (struct data_type){.entry = type};
}

int type_tag(struct data_type type) {
    return type.entry.addr != NULL ? dwarf_tag(&type.entry) : 0;
}

static bool is_structure(struct data_type type) {
    return type_tag(type) == DW_TAG_structure_type || type_tag(type) == DW_TAG_class_type;
}

/* The number of elements in all dimensions that are left, or 0 if one has no fixed length. */
static uint64_t count_elements(struct data_type array, unsigned *dimensions) {
    uint64_t count = 1;
    *dimensions = 0;
    each_child (range, &array.entry) {
        Dwarf_Word length = 0;
        if (!read_number(&range, DW_AT_count, &length) &&
            read_number(&range, DW_AT_upper_bound, &length))
            length++;
        if ((*dimensions)++ >= array.dimension)
            count *= length;
    }
    return count;
}

uint64_t type_size(struct data_type type) {
    uint64_t count = 1;
    unsigned dimensions;
    for (int depth = 0; depth < DEPTH_LIMIT && type_tag(type) == DW_TAG_array_type; depth++) {
        count *= count_elements(type, &dimensions);
        type = type_of(&type.entry);
    }
    Dwarf_Word size;
    return type_tag(type) != 0 && dwarf_aggregate_size(&type.entry, &size) == 0 ? count * size : 0;
}

struct data_type type_element(struct data_type array) {
    unsigned dimensions;
    count_elements(array, &dimensions);
    return ++array.dimension < dimensions ? array : type_of(&array.entry);
}

/* False for what takes no room in the object, and for a virtual base, whose place varies. */
static bool read_member(Dwarf_Die *entry, struct member *member) {
    int tag = dwarf_tag(entry);
    if ((tag != DW_TAG_member && tag != DW_TAG_inheritance) ||
        dwarf_hasattr(entry, DW_AT_declaration))
        return false;
    Dwarf_Word offset = 0;
    if (read_number(entry, DW_AT_data_bit_offset, &offset))
        offset /= 8;
    else if (dwarf_hasattr(entry, DW_AT_data_member_location) &&
             !read_number(entry, DW_AT_data_member_location, &offset))
        return false;
    *member = (struct member){type_of(entry), offset};
    return true;
}

bool type_is_open(struct data_type type) {
    Dwarf_Die member = {0};
    if (is_structure(type))
        each_child (child, &type.entry)
            if (dwarf_tag(&child) == DW_TAG_member && !dwarf_hasattr(&child, DW_AT_declaration))
                member = child;
    struct data_type last = type_of(&member);
    return type_tag(last) == DW_TAG_array_type && type_size(last) == 0;
}

struct data_type type_target(struct data_type type) {
    static const char *const holders[] = {"unique_ptr<", "shared_ptr<", "vector<", "span<"};
    int tag = type_tag(type);
    if (tag == DW_TAG_pointer_type || tag == DW_TAG_reference_type ||
        tag == DW_TAG_rvalue_reference_type)
        return type_of(&type.entry);
    const char *name = is_structure(type) ? dwarf_diename(&type.entry) : NULL;
    for (size_t i = 0; name != NULL && i < COUNT_OF(holders); i++)
        if (strncmp(name, holders[i], strlen(holders[i])) == 0)
            each_child (child, &type.entry)
                if (dwarf_tag(&child) == DW_TAG_template_type_parameter)
                    return type_of(&child);
    return (struct data_type){0};
}

static bool find_member(struct data_type type, const char *name, struct member *found, int depth) {
    if (depth == DEPTH_LIMIT || (!is_structure(type) && type_tag(type) != DW_TAG_union_type))
        return false;
    bool is_inherited = false;
    each_child (child, &type.entry) {
        struct member member, inner;
        const char *own = dwarf_tag(&child) == DW_TAG_member ? dwarf_diename(&child) : NULL;
        if ((own != NULL && strcmp(own, name) != 0) || !read_member(&child, &member))
            continue;
        if (own != NULL) {
            *found = member;
            return true;
        }
        if (!is_inherited && find_member(member.type, name, &inner, depth + 1)) {
            *found = (struct member){inner.type, member.offset + inner.offset};
            is_inherited = true;
        }
    }
    return is_inherited;
}

bool type_find_member(struct data_type type, const char *name, struct member *found) {
    return find_member(type, name, found, 0);
}

bool type_is_lock(struct data_type type) {
    struct member data;
    if (type_tag(type) == DW_TAG_union_type)
        return type_find_member(type, "__data", &data);
    const char *name = is_structure(type) ? dwarf_diename(&type.entry) : NULL;
    return name != NULL && fnmatch("*mutex", name, 0) == 0;
}

struct data_type type_unwrapped(struct data_type type) {
    const char *name = is_structure(type) ? dwarf_diename(&type.entry) : NULL;
    struct member elements;
    bool is_wrapper = name != NULL && strncmp(name, "array<", strlen("array<")) == 0 &&
                      (type_find_member(type, "_M_elems", &elements) ||
                       type_find_member(type, "__elems_", &elements));
    return is_wrapper ? elements.type : type;
}

/* The languages keep these for their libraries and compilers, so no program's source has them. */
static bool is_reserved(const char *name) {
    return name[0] == '_' &&
           (name[1] == '_' || isupper((unsigned char)name[1]) || strncmp(name, "_vptr", 5) == 0);
}

struct numbering {
    struct trace_symbols *symbols;
    struct map *numbers; /* by the entry's address plus the dimension: 1 + the type's number */
    int depth;
};

static uint32_t number_type(struct numbering *numbering, struct data_type type);

static uint32_t add_field(struct numbering *numbering, struct trace_field field) {
    vector_push(&numbering->symbols->types.fields, field);
    return (uint32_t)numbering->symbols->types.fields.count - 1;
}

/* Bit-fields are left out, since an address does not tell them apart. */
static uint32_t add_members(struct numbering *numbering, struct data_type type) {
    uint32_t last = 0;
    each_child (child, &type.entry) {
        struct member member;
        if (!read_member(&child, &member) || dwarf_hasattr(&child, DW_AT_bit_size))
            continue;
        const char *name = dwarf_diename(&child);
        if (name != NULL && is_reserved(name))
            continue;
        struct trace_field field = {
            .name = name != NULL ? trace_add_string(numbering->symbols, name, strlen(name)) : 0,
            .type = number_type(numbering, member.type),
            .previous = last,
            .offset = member.offset,
            .size = type_size(member.type)};
        if (field.name != 0 || field.type != 0)
            last = add_field(numbering, field);
    }
    return last;
}

static uint32_t add_element(struct numbering *numbering, struct data_type element) {
    struct trace_field field = {
        .kind = TRACE_ELEMENT, .type = number_type(numbering, element), .size = type_size(element)};
    return field.size != 0 ? add_field(numbering, field) : 0;
}

static uint32_t number_type(struct numbering *numbering, struct data_type type) {
    type = type_unwrapped(type);
    bool is_array = type_tag(type) == DW_TAG_array_type;
    if (numbering->depth == DEPTH_LIMIT || (!is_array && !is_structure(type)))
        return 0;
    uint64_t key = (uintptr_t)type.entry.addr + type.dimension;
    uint64_t known = map_get(numbering->numbers, key);
    if (known != 0)
        return (uint32_t)(known - 1);
    numbering->depth++;
    uint32_t number =
        is_array ? add_element(numbering, type_element(type)) : add_members(numbering, type);
    numbering->depth--;
    map_put(numbering->numbers, key, number + UINT64_C(1));
    return number;
}

uint32_t type_number(struct trace_symbols *symbols, struct map *numbers, struct data_type type) {
    return number_type(&(struct numbering){symbols, numbers, 0}, type);
}
