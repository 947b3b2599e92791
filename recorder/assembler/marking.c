#include "recorder/assembler/marking.h"

#include "recorder/assembler/dialect.h"
#include "recorder/assembler/words.h"
#include "support/hash.h"
#include "support/map.h"
#include "support/vector.h"

#include <fnmatch.h>
#include <string.h>

/* clang-format off */
static const char *const unmarked_callees[] = {
    /* Frequent, and of no consequence. */
    "__tsan_*", "snarl_*", "pthread_mutex_*lock", "pthread_rwlock_*lock", "pthread_spin_*lock",
    "memcpy", "memmove", "memset", "memcmp", "strlen", "strcmp", "malloc", "calloc", "realloc",
    "free", "_Zn[wa]m*", "_Zd[la]Pv*", "__errno_location", "__stack_chk_fail", "_Unwind_Resume",
    /* With conventions of their own. */
    ".*", "[0-9]*", "*setjmp", "getcontext", "vfork", "mcount", "_mcount", "__fentry__",
    "__morestack*", "__sanitizer_*", "__x86_indirect_thunk*", "__call_indirect_*", "__llvm_*",
};
/* clang-format on */

struct line {
    const char *text;
    bool is_inline;       /* the program's own assembly */
    bool is_instrumented; /* its function is */
};

struct marking {
    VECTOR(struct line) lines;
    struct map instrumented; /* functions, by the hash of their name */
    struct text function;    /* the present one, with its markers */
    size_t markers;
    bool is_finding_thread_local; /* the linker rewrites the next call with what precedes it */
};

static void note_instrumented(struct marking *marking, size_t first) {
    char *name = copy_until(after_word(marking->lines.items[first].text, ".type"), "," BLANKS);
    map_put(&marking->instrumented, hash_string(name), true);
    deallocate(name);
    for (size_t i = first; i < marking->lines.count; i++)
        marking->lines.items[i].is_instrumented = true;
}

/* A function runs from its .type to the next .size, which takes in the part that gcc moves away. */
static void read_lines(struct marking *marking, char *source) {
    bool is_inline = false, is_in_function = false, calls_hook = false;
    size_t first = 0;
    for (const char *text; (text = strsep(&source, "\n")) != NULL;) {
        is_inline |= (after_word(text, "#APP") ?: after_word(text, "//APP")) != NULL;
        vector_push(&marking->lines, (struct line){.text = text, .is_inline = is_inline});
        if (is_inline) {
            is_inline = (after_word(text, "#NO_APP") ?: after_word(text, "//NO_APP")) == NULL;
        } else if (!is_in_function) {
            is_in_function =
                after_word(text, ".type") != NULL && fnmatch("*[@%]function*", text, 0) == 0;
            first = marking->lines.count - 1;
            calls_hook = false;
        } else if (after_word(text, ".size") != NULL) {
            is_in_function = false;
            if (calls_hook)
                note_instrumented(marking, first);
        } else {
            calls_hook |= strstr(text, "__tsan_func_entry") != NULL;
        }
    }
}

static bool needs_markers(const struct marking *marking, const char *operand) {
    const char *callee = dialect_callee(operand);
    if (callee == NULL)
        return true;
    char *name = copy_until(callee, "@$");
    bool needs = map_get(&marking->instrumented, hash_string(name)) == 0;
    for (size_t i = 0; needs && i < COUNT_OF(unmarked_callees); i++)
        needs = fnmatch(unmarked_callees[i], name, 0) != 0;
    deallocate(name);
    return needs;
}

static void add_compiled_line(struct marking *marking, const char *line) {
    const char *rest = dialect_call_operand(line);
    char *operand = rest != NULL ? copy_until(rest, "#" BLANKS) : NULL;
    marking->is_finding_thread_local |= fnmatch(dialect.thread_local, line, FNM_CASEFOLD) == 0;
    if (operand != NULL && !marking->is_finding_thread_local && needs_markers(marking, operand)) {
        dialect_mark_call(&marking->function, line, operand);
        marking->markers++;
    } else {
        text_printf(&marking->function, "%s\n", line);
    }
    marking->is_finding_thread_local &= operand == NULL;
    deallocate(operand);
}

/* Returns the line after it. Its function calls hooks, and so keeps nothing below the stack. */
static const struct line *add_inline_assembly(struct marking *marking, const struct line *first) {
    const struct line *end = first;
    unsigned signs = 0;
    for (; end->is_inline; end++)
        signs |= dialect_inline_signs(end->text);
    if (signs & (BEGINS_ATOMIC | CALLS_KERNEL))
        dialect_begin_inline(&marking->function, !(signs & (BEGINS_ATOMIC | NAMES_FUTEX)));
    for (const struct line *line = first; line < end; line++)
        text_printf(&marking->function, "%s\n", line->text);
    if (signs & (ENDS_ATOMIC | CALLS_KERNEL))
        dialect_end_inline(&marking->function);
    marking->markers += (signs & (BEGINS_ATOMIC | ENDS_ATOMIC | CALLS_KERNEL)) != 0;
    return end;
}

/* Returns the line after it. */
static const struct line *add_function(struct marking *marking, const struct line *line,
                                       struct text *marked) {
    for (bool is_over = false; !is_over;) {
        is_over = !line->is_inline && after_word(line->text, ".size") != NULL;
        if (line->is_inline)
            line = add_inline_assembly(marking, line);
        else
            add_compiled_line(marking, line++->text);
    }
    dialect_add_function(marked, marking->function.items);
    text_free(&marking->function);
    return line;
}

bool mark_assembly(char *source, struct text *marked) {
    struct marking marking = {0};
    bool is_foreign = dialect.foreign_syntax != NULL && strstr(source, dialect.foreign_syntax);
    read_lines(&marking, source);
    const struct line *end = marking.lines.items + marking.lines.count;
    for (const struct line *line = marking.lines.items; line < end;) {
        if (is_foreign || !line->is_instrumented)
            text_printf(marked, "%s\n", line++->text);
        else
            line = add_function(&marking, line, marked);
    }
    vector_free(&marking.lines);
    map_free(&marking.instrumented);
    return marking.markers > 0;
}
