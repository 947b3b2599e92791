/* What a call through a module's table of imports leads to. */
#ifndef SNARL_BINARY_IMPORTS_H
#define SNARL_BINARY_IMPORTS_H

#include "recorder/binary/module.h"
#include "support/hash.h"

struct code_address {
    uint32_t module;
    uint64_t offset;
};

static inline uint64_t code_key(struct code_address place) {
    return hash_combine(hash_number(place.module), place.offset);
}

enum step_kind {
    STEP_NONE, /* of no consequence */
    STEP_LOCK,
    STEP_UNLOCK,
    STEP_UNSEEN, /* may use shared memory, unrecorded */
    STEP_CALL,   /* this and the next have a target */
    STEP_BRANCH,
    /* The rest do not go on to the next step. */
    STEP_JUMP,   /* has a target */
    STEP_SWITCH, /* a jump to a computed place */
    STEP_RETURN,
    STEP_STOP, /* the call does not return */
    STEP_END,
};

struct callee {
    enum step_kind kind;
    struct code_address target;
};

struct import {
    const char *name;
    bool is_resolved;
    struct callee callee;
};

struct system_library {
    uint32_t module;
    struct elf_export_index exports;
};

/* Set `modules`; the rest starts zeroed. */
struct imports {
    module_table *modules;
    VECTOR(bool) slots_read; /* by module */
    VECTOR(struct import) all;
    struct map by_slot; /* 1 + an index into `all` */
    size_t modules_indexed;
    VECTOR(struct system_library) system_libraries; /* few and large, so they are asked in turn */
    VECTOR(struct code_address) exports;            /* of the other modules */
    struct map by_name;                             /* by its hash: 1 + an index into `exports` */
};

/* STEP_NONE if `slot` is no import. Its module must be readable. */
struct callee imports_callee(struct imports *imports, struct code_address slot);

/* NULL if `slot` is no import. */
const char *imports_name(struct imports *imports, struct code_address slot);

/* Whether this function of a system library can pass data between threads. */
bool is_system_container(const char *name);

void imports_free(struct imports *imports);

#endif
