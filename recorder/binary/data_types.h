/* Reads the types of DWARF, and gives them to a trace when they are asked for. */
#ifndef SNARL_BINARY_DATA_TYPES_H
#define SNARL_BINARY_DATA_TYPES_H

#include "traceformat/symbols.h"

#include <elfutils/libdw.h>

#define each_child(child, parent)                                                                  \
    for (Dwarf_Die child, *child##_at = dwarf_child(parent, &(child)) == 0 ? &(child) : NULL;      \
         child##_at != NULL;                                                                       \
         child##_at = dwarf_siblingof(&(child), &(child)) == 0 ? &(child) : NULL)

/* Without its typedefs and qualifiers. */
struct data_type {
    Dwarf_Die entry;    /* its `addr` is NULL for void, and for what is unknown */
    unsigned dimension; /* of an array: how many were indexed already */
};

/* That of a variable or a member; or what a pointer points to. */
struct data_type type_of(Dwarf_Die *entry);

/* DWARF's tag, or 0. */
int type_tag(struct data_type type);

/* 0 if it is unknown. */
uint64_t type_size(struct data_type type);

/* Whether it ends in an array without a length. */
bool type_is_open(struct data_type type);

/* Whether it is a mutex or the like, of glibc or the C++ library. */
bool type_is_lock(struct data_type type);

struct data_type type_element(struct data_type array);

/* What a pointer, a smart pointer or a vector leads to. */
struct data_type type_target(struct data_type type);

struct member {
    struct data_type type;
    uint64_t offset;
};

/* Also looks in base classes and anonymous members. */
bool type_find_member(struct data_type type, const char *name, struct member *found);

/* The array inside a std::array; any other type as it is. */
struct data_type type_unwrapped(struct data_type type);

/* The type's number in `symbols`. `numbers` remembers those that were added. */
uint32_t type_number(struct trace_symbols *symbols, struct map *numbers, struct data_type type);

#endif
