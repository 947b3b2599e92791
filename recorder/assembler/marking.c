#include "recorder/assembler/marking.h"

#include "support/hash.h"
#include "support/map.h"
#include "support/vector.h"

#include <fnmatch.h>
#include <string.h>
#include <sys/syscall.h>

/* The prefix means nothing to the processor. It tells recorder/binary that this call keeps the
 * registers. */
#define MARKER(name) "\t.byte 0x2e\n\tcall *snarl_mark_" name "@GOTPCREL(%%rip)\n"
#define BLANKS " \t"
#define STRING_OF(number) #number
#define VALUE_OF(macro) STRING_OF(macro)

/* clang-format off */
static const char *const unmarked_callees[] = {
    /* Frequent, and of no consequence. */
    "__tsan_*", "snarl_*", "pthread_mutex_*lock", "pthread_rwlock_*lock", "pthread_spin_*lock",
    "memcpy", "memmove", "memset", "memcmp", "strlen", "strcmp", "malloc", "calloc", "realloc",
    "free", "_Zn[wa]m*", "_Zd[la]Pv*", "__errno_location", "__stack_chk_fail", "_Unwind_Resume",
    /* With conventions of their own. */
    ".*", "[0-9]*", "*setjmp", "vfork", "mcount", "__fentry__", "__morestack*", "__sanitizer_*",
    "__x86_indirect_thunk*", "__llvm_*",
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
    struct text *output;
    size_t markers;
    bool is_finding_thread_local; /* the linker rewrites the next call with what precedes it */
};

/* What follows `word` and its blanks at the start of a line, or NULL. */
static const char *after_word(const char *line, const char *word) {
    line += strspn(line, BLANKS);
    size_t length = strlen(word);
    if (strncmp(line, word, length) != 0 || strchr(BLANKS, line[length]) == NULL)
        return NULL;
    return line + length + strspn(line + length, BLANKS);
}

static char *copy_until(const char *start, const char *ends) {
    return format_string("%.*s", (int)strcspn(start, ends), start);
}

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
        is_inline |= after_word(text, "#APP") != NULL;
        vector_push(&marking->lines, (struct line){.text = text, .is_inline = is_inline});
        if (is_inline) {
            is_inline = after_word(text, "#NO_APP") == NULL;
        } else if (!is_in_function) {
            is_in_function = after_word(text, ".type") != NULL && strstr(text, "@function") != NULL;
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
    bool is_named = *operand != '*' || strstr(operand, "@GOTPCREL") != NULL;
    if (!is_named)
        return true;
    char *name = copy_until(operand + (*operand == '*'), "@$");
    bool needs = map_get(&marking->instrumented, hash_string(name)) == 0;
    for (size_t i = 0; needs && i < COUNT_OF(unmarked_callees); i++)
        needs = fnmatch(unmarked_callees[i], name, 0) != 0;
    deallocate(name);
    return needs;
}

/* The first marker gets the call's target in %r11, which no call passes anything in. */
static void mark_call(struct marking *marking, const char *line, const char *operand) {
    if (*operand == '*')
        text_printf(marking->output, "\tmovq %s, %%r11\n", operand + 1);
    else
        text_printf(marking->output, "\tleaq %s%s(%%rip), %%r11\n", operand,
                    strchr(operand, '@') == NULL ? "@PLT" : "");
    text_printf(marking->output, MARKER("call") "%s\n" MARKER("return"),
                strstr(operand, "%r11") != NULL ? "\tcall *%r11" : line);
    marking->markers++;
}

static void add_compiled_line(struct marking *marking, const char *line) {
    const char *rest = after_word(line, "call") ?: after_word(line, "callq");
    char *operand = rest != NULL ? copy_until(rest, "#" BLANKS) : NULL;
    marking->is_finding_thread_local |= fnmatch("*@tls[gld]*", line, FNM_CASEFOLD) == 0;
    if (operand != NULL && !marking->is_finding_thread_local && needs_markers(marking, operand))
        mark_call(marking, line, operand);
    else
        text_printf(marking->output, "%s\n", line);
    marking->is_finding_thread_local &= operand == NULL;
    deallocate(operand);
}

static bool has_word(const char *line, const char *pattern) {
    char *anywhere = format_string("?(*[ \t;:])%s?([ \t;]*)", pattern);
    bool has = *line != '#' && fnmatch(anywhere, line, FNM_EXTMATCH | FNM_CASEFOLD) == 0;
    deallocate(anywhere);
    return has;
}

/* Returns the line after it. Its function calls hooks, and so keeps nothing below the stack. */
static const struct line *add_inline_assembly(struct marking *marking, const struct line *first) {
    const struct line *end = first;
    bool is_locked = false, calls_kernel = false, names_futex = false;
    for (; end->is_inline; end++) {
        is_locked |= has_word(end->text, "lock") || has_word(end->text, "xchg*[(]*");
        calls_kernel |= has_word(end->text, "syscall");
        names_futex |= strstr(end->text, "$" VALUE_OF(SYS_futex)) != NULL;
    }
    if (is_locked || (calls_kernel && names_futex))
        text_printf(marking->output, MARKER("assembly"));
    else if (calls_kernel)
        text_printf(marking->output,
                    "\tcmpl $%d, %%eax\n\tjne .Lsnarl%zu\n" MARKER("assembly") ".Lsnarl%zu:\n",
                    SYS_futex, marking->markers, marking->markers);
    for (const struct line *line = first; line < end; line++)
        text_printf(marking->output, "%s\n", line->text);
    if (is_locked || calls_kernel) {
        text_printf(marking->output, MARKER("assembly_end"));
        marking->markers++;
    }
    return end;
}

bool mark_assembly(char *source, struct text *marked) {
    struct marking marking = {.output = marked};
    bool is_intel = strstr(source, "\n\t.intel_syntax noprefix\n\t.") != NULL;
    read_lines(&marking, source);
    const struct line *end = marking.lines.items + marking.lines.count;
    for (const struct line *line = marking.lines.items; line < end;) {
        if (is_intel || !line->is_instrumented)
            text_printf(marked, "%s\n", line++->text);
        else if (line->is_inline)
            line = add_inline_assembly(&marking, line);
        else
            add_compiled_line(&marking, line++->text);
    }
    vector_free(&marking.lines);
    map_free(&marking.instrumented);
    return marking.markers > 0;
}
