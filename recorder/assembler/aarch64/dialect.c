#include "recorder/assembler/dialect.h"

#include "recorder/assembler/words.h"
#include "recorder/protocol/processor.h"

#include <string.h>
#include <sys/syscall.h>

/* Not through a stub, whose lazy binding would change registers. */
#define CALL(name)                                                                                 \
    "\tadrp x30, :got:snarl_mark_" name "\n\tldr x30, [x30, :got_lo12:snarl_mark_" name "]\n"      \
    "\tblr x30\n"
#define SAVING_LINK(lines) "\tstr x30, [sp, #-16]!\n" lines "\tldr x30, [sp], #16\n"
#define IF_FUTEX(call) "\tsub w30, w8, #" VALUE_OF(SYS_futex) "\n\tcbnz w30, .+16\n" call

/* How far branches reach, in instructions: half of it, to allow for padding and for inline assembly
 * with several to a line. */
enum { TEST_BRANCH_REACH = 1 << 12, BRANCH_REACH = 1 << 17 };

const struct dialect dialect = {
    .thread_local = "*:tls[gd][de]*",
    .mode_option = "-EL",
    .default_processor = "-march=armv8-a",
    .extensions = "+crc+lse+rdm+rcpc+aes+sha2+sha3+sm4+dotprod+fp16+fp16fml+bf16+i8mm+sve+sve2"
                  "+memtag+rng+pauth+flagm+sb+ssbs",
};

static size_t count_instructions(const char *lines) {
    size_t count = 0;
    for (const char *at = lines; (at = strchr(at, '\n')) != NULL; at++)
        count += (at[1] == '\t' || at[1] == ' ') && at[2] != '.';
    return count;
}

static void add_marker(struct text *output, const char *instructions) {
    size_t words = count_instructions(instructions) + 2; /* with the first, and the signature */
    text_printf(output, "\tmovk xzr, #%zu\n%s", MARKER_SIGNATURE + words, instructions);
}

const char *dialect_call_operand(const char *line) {
    return after_word(line, "bl") ?: after_word(line, "blr");
}

const char *dialect_callee(const char *operand) {
    bool is_register = *operand == 'x' && operand[1] != '\0' &&
                       operand[1 + strspn(operand + 1, "0123456789")] == '\0';
    return is_register ? NULL : operand;
}

/* Any call may change x16, x17 and x30, and the markers change no others. The target of a `bl` is
 * read from that instruction, and any other is passed in x16. */
void dialect_mark_call(struct text *output, const char *line, const char *operand) {
    if (after_word(line, "bl") != NULL) {
        add_marker(output, CALL("named_call"));
    } else {
        text_printf(output, "\tmov x16, %s\n", operand);
        add_marker(output, CALL("call"));
        line = strcmp(operand, "x17") == 0 || strcmp(operand, "x30") == 0 ? "\tblr x16" : line;
    }
    text_printf(output, "%s\n", line);
    add_marker(output, CALL("return"));
}

unsigned dialect_inline_signs(const char *line) {
    bool is_whole = has_word(line, "@(ldar|ldapr|ldapur|stlr|stlur|cas|swp)*([alpsbhw])") ||
                    has_word(line, "@(ld|st)@(add|clr|eor|set|[su]max|[su]min)*([albh])");
    return (is_whole || has_word(line, "ld?(a)x[rp]?([bh])") ? BEGINS_ATOMIC : 0U) |
           (is_whole || has_word(line, "st?(l)x[rp]?([bh])") ? ENDS_ATOMIC : 0U) |
           (has_word(line, "svc") ? CALLS_KERNEL : 0U) |
           (has_word(line, "[xw]8,*([ \t#])" VALUE_OF(SYS_futex)) ? NAMES_FUTEX : 0U);
}

void dialect_begin_inline(struct text *output, bool if_futex) {
    add_marker(output,
               if_futex ? SAVING_LINK(IF_FUTEX(CALL("assembly"))) : SAVING_LINK(CALL("assembly")));
}

void dialect_end_inline(struct text *output) {
    add_marker(output, SAVING_LINK(CALL("assembly_end")));
}

/* The compiler's own labels begin with .L. NULL unless the line may fall short of one. */
static const char *distant_label(const char *line, size_t instructions) {
    const char *label = strstr(line, ".L");
    if (label == NULL || instructions < TEST_BRANCH_REACH || strchr(line, ';') != NULL)
        return NULL;
    bool may_fall_short =
        has_word(line, "tb?(n)z") ||
        (instructions >= BRANCH_REACH &&
         has_word(line, "@(cb?(n)z|b?(.)@(eq|ne|cs|cc|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le))"));
    return may_fall_short ? label : NULL;
}

void dialect_add_function(struct text *output, char *function) {
    size_t instructions = count_instructions(function);
    for (const char *line; (line = strsep(&function, "\n")) != NULL && function != NULL;) {
        const char *label = distant_label(line, instructions);
        if (label != NULL)
            text_printf(output, "%.*s.+8\n\tb .+8\n\tb %s\n", (int)(label - line), line, label);
        else
            text_printf(output, "%s\n", line);
    }
}
