/* Events in the words of snarl-scenario(5). What is written is valid UTF-8 on one line. */
#ifndef SNARL_TRACEFORMAT_EVENT_TEXT_H
#define SNARL_TRACEFORMAT_EVENT_TEXT_H

#include "support/text.h"
#include "traceformat/names.h"

/* Such as "lock A shared rwlock" or "write 0x1008 4": all but the thread and the site. */
void text_add_operation(struct text *text, const struct trace_event *event,
                        const struct trace_symbols *symbols, bool named);

/* The thread's name, escaped, or else T and its number. */
void text_add_thread(struct text *text, uint32_t thread, const struct trace_symbols *symbols,
                     bool named);

/* As it is if that reads as one word, or else in quotes. */
void text_add_word(struct text *text, const char *word);

/* Writes \\ for a backslash and \xNN for a byte that cannot be shown. */
void text_add_escaped(struct text *text, const char *string);
/* The reverse, which also takes \" for a quote. Other backslashes stay. */
void text_add_unescaped(struct text *text, struct slice escaped);

/* Whether a word starts the part of an operation that says where it happened. */
bool is_place_word(struct slice word);
/* The flag of a frame that this word sets, or for TRACE_INSTRUMENTED clears. 0 for other words. */
uint32_t flag_of_mark(struct slice word);

#endif
