#include "recorder/assembler/dialect.h"

#include "recorder/assembler/words.h"

#include <string.h>
#include <sys/syscall.h>

/* The prefix means nothing to the processor. It tells recorder/binary that this call keeps the
 * registers. */
#define MARKER(name) "\t.byte 0x2e\n\tcall *snarl_mark_" name "@GOTPCREL(%%rip)\n"

const struct dialect dialect = {
    .foreign_syntax = "\n\t.intel_syntax noprefix\n\t.",
    .thread_local = "*@tls[gld]*",
    .mode_option = "--64",
};

const char *dialect_call_operand(const char *line) {
    return after_word(line, "call") ?: after_word(line, "callq");
}

const char *dialect_callee(const char *operand) {
    return *operand != '*' ? operand : strstr(operand, "@GOTPCREL") != NULL ? operand + 1 : NULL;
}

/* The first marker gets the call's target in %r11, which no call passes anything in. */
void dialect_mark_call(struct text *output, const char *line, const char *operand) {
    if (*operand == '*')
        text_printf(output, "\tmovq %s, %%r11\n", operand + 1);
    else
        text_printf(output, "\tleaq %s%s(%%rip), %%r11\n", operand,
                    strchr(operand, '@') == NULL ? "@PLT" : "");
    text_printf(output, MARKER("call") "%s\n" MARKER("return"),
                strstr(operand, "%r11") != NULL ? "\tcall *%r11" : line);
}

unsigned dialect_inline_signs(const char *line) {
    bool is_locked = has_word(line, "lock") || has_word(line, "xchg*[(]*");
    return (is_locked ? BEGINS_ATOMIC | ENDS_ATOMIC : 0U) |
           (has_word(line, "syscall") ? CALLS_KERNEL : 0U) |
           (strstr(line, "$" VALUE_OF(SYS_futex)) != NULL ? NAMES_FUTEX : 0U);
}

void dialect_begin_inline(struct text *output, bool if_futex) {
    static size_t labels;
    if (if_futex)
        text_printf(output, "\tcmpl $%d, %%eax\n\tjne .Lsnarl%zu\n", SYS_futex, ++labels);
    text_printf(output, MARKER("assembly"));
    if (if_futex)
        text_printf(output, ".Lsnarl%zu:\n", labels);
}

void dialect_end_inline(struct text *output) {
    text_printf(output, MARKER("assembly_end"));
}

/* The assembler chooses the length of each branch. */
void dialect_add_function(struct text *output, char *function) {
    text_add(output, function);
}
