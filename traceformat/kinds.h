/* What the fields of each kind of event hold, and the words for kinds and flags in text. */
#ifndef SNARL_TRACEFORMAT_KINDS_H
#define SNARL_TRACEFORMAT_KINDS_H

#include "traceformat/event.h"

#include <stdbool.h>

/* What `object` holds. The first four are the classes of names. */
enum trace_operand {
    OPERAND_THREAD = TRACE_NAME_THREAD,
    OPERAND_LOCK = TRACE_NAME_LOCK,
    OPERAND_MEMORY = TRACE_NAME_VARIABLE,
    OPERAND_OBJECT = TRACE_NAME_OBJECT,
    OPERAND_NONE,
    OPERAND_NUMBER,
    OPERAND_PROCESS,
    OPERAND_BY_FLAGS,
};

enum trace_value {
    VALUE_NONE,
    VALUE_SIZE,
    VALUE_LOCK_TYPE,
    VALUE_COUNT,
    VALUE_MANNER,
    VALUE_STRING,
    VALUE_MODULE,
    VALUE_THREAD,
};

/* The word applies when the field's `mask` bits equal `bits`. Lists end with a NULL word. */
struct trace_word {
    const char *word;
    uint8_t mask, bits;
};

struct trace_kind_info {
    const char *verb;
    enum trace_operand operand;
    enum trace_value value;
    const struct trace_word *flags;
};

extern const struct trace_kind_info trace_kinds[TRACE_KIND_COUNT];
extern const struct trace_word trace_lock_type_words[], trace_manner_words[];
extern const struct trace_word trace_order_words[];

/* Never OPERAND_BY_FLAGS. */
static inline enum trace_operand trace_operand_of(uint8_t kind, uint8_t flags) {
    enum trace_operand operand = trace_kinds[kind].operand;
    return operand == OPERAND_BY_FLAGS ? (enum trace_operand)flags : operand;
}

/* Whether `object` means the same in every process. */
static inline bool trace_is_kernel_key(uint8_t kind, uint8_t flags) {
    return trace_kinds[kind].operand == OPERAND_OBJECT && flags == TRACE_KERNEL_OBJECT;
}

/* Whether the words account for every bit of `field`. */
bool trace_words_cover(const struct trace_word *words, uint32_t field);

#endif
