#include "traceformat/event_text.h"

#include "traceformat/input.h"
#include "traceformat/kinds.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static void escape(struct text *text, const char *string, const char *special) {
    struct text marked = {0};
    for (; *string != '\0'; string++) {
        /* It would be read back as a plain space. */
        if (strncmp(string, NO_BREAK_SPACE, 2) == 0) {
            text_add(&marked, "\\xc2\\xa0");
            string++;
            continue;
        }
        if (strchr(special, *string) != NULL)
            text_add(&marked, "\\");
        text_add_bytes(&marked, string, 1);
    }
    text_add_printable(text, text_string(&marked));
    text_free(&marked);
}

void text_add_escaped(struct text *text, const char *string) {
    escape(text, string, "\\");
}

void text_add_unescaped(struct text *text, struct slice escaped) {
    const char *end = escaped.start + escaped.length;
    for (const char *next = escaped.start; next < end; next++) {
        char byte = *next;
        if (byte == '\\' && end - next > 1 && (next[1] == '\\' || next[1] == '"')) {
            byte = *++next;
        } else if (byte == '\\' && end - next > 3 && next[1] == 'x' &&
                   isxdigit((unsigned char)next[2]) && isxdigit((unsigned char)next[3])) {
            byte = (char)strtoul((char[]){next[2], next[3], '\0'}, NULL, 16);
            next += 3;
        }
        text_add_bytes(text, &byte, 1);
    }
}

uint32_t flag_of_mark(struct slice word) {
    static const struct {
        const char *word;
        uint32_t flag;
    } marks[] = {
        {"opaque", TRACE_INSTRUMENTED}, {"system", TRACE_SYSTEM},         {"unused", TRACE_UNUSED},
        {"stored", TRACE_ONLY_STORED},  {"incidental", TRACE_INCIDENTAL}, {"polled", TRACE_POLLED},
    };
    for (size_t i = 0; i < COUNT_OF(marks); i++)
        if (slice_is(word, marks[i].word))
            return marks[i].flag;
    return 0;
}

bool is_place_word(struct slice word) {
    return slice_is(word, "at") || slice_is(word, "site") || flag_of_mark(word) != 0;
}

static void add_quoted(struct text *text, const char *string) {
    text_add(text, "\"");
    escape(text, string, "\\\"");
    text_add(text, "\"");
}

void text_add_word(struct text *text, const char *word) {
    bool plain = *word != '\0' && !is_place_word(slice_of(word));
    for (const char *next = word; plain && *next != '\0'; next++)
        plain = *next > ' ' && *next <= '~' && strchr(",\"\\", *next) == NULL;
    (plain ? text_add : add_quoted)(text, word);
}

void text_add_thread(struct text *text, uint32_t thread, const struct trace_symbols *symbols,
                     bool named) {
    if (named || trace_thread_name(symbols, thread) != 0)
        text_add_escaped(text, trace_name(symbols, TRACE_NAME_THREAD, thread));
    else
        text_printf(text, "T%" PRIu32, thread);
}

static void add_operand(struct text *text, enum trace_operand operand, uint64_t object,
                        const struct trace_symbols *symbols, bool named) {
    text_add(text, " ");
    if (named || (operand == OPERAND_THREAD && trace_thread_name(symbols, object) != 0))
        text_add_word(text, trace_name(symbols, operand, object));
    else
        text_printf(text, operand == OPERAND_THREAD ? "T%" PRIu64 : "0x%" PRIx64, object);
}

static void add_words(struct text *text, const struct trace_word *words, uint32_t field) {
    for (; words->word != NULL; words++)
        if ((field & words->mask) == words->bits)
            text_printf(text, " %s", words->word);
}

static void add_object(struct text *text, const struct trace_event *event,
                       const struct trace_symbols *symbols, bool named) {
    enum trace_operand operand = trace_operand_of(event->kind, event->flags);
    if (operand < OPERAND_NONE) {
        add_operand(text, operand, event->object, symbols, named);
    } else if (operand == OPERAND_NUMBER) {
        bool is_address = trace_kinds[event->kind].value == VALUE_MODULE;
        text_printf(text, is_address ? " 0x%" PRIx64 : " %" PRIu64, event->object);
    } else if (operand == OPERAND_PROCESS) {
        text_printf(text, " %" PRIu64, event->object >> 32);
        if ((uint32_t)event->object != 0) {
            text_add(text, " parent");
            add_operand(text, OPERAND_THREAD, (uint32_t)event->object - 1, symbols, named);
        }
    }
}

void text_add_operation(struct text *text, const struct trace_event *event,
                        const struct trace_symbols *symbols, bool named) {
    const struct trace_kind_info *kind = &trace_kinds[event->kind];
    text_add(text, kind->verb);
    add_object(text, event, symbols, named);
    if (kind->value == VALUE_COUNT || kind->value == VALUE_MODULE ||
        (kind->value == VALUE_SIZE && !named))
        text_printf(text, " %" PRIu32, event->value);
    add_words(text, kind->flags, event->flags);
    if (kind->value == VALUE_LOCK_TYPE) {
        add_words(text, trace_lock_type_words, event->value);
    } else if (kind->value == VALUE_MANNER) {
        add_words(text, trace_manner_words, event->value);
    } else if (kind->value == VALUE_STRING) {
        text_add(text, " ");
        add_quoted(text, trace_string(symbols, event->value));
    } else if (kind->value == VALUE_THREAD && event->value != 0) {
        text_add(text, " beside");
        add_operand(text, OPERAND_THREAD, event->value, symbols, named);
    }
}
