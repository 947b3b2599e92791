/* Says in words what is wrong. */
#ifndef SNARL_EXPLAIN_SENTENCES_H
#define SNARL_EXPLAIN_SENTENCES_H

#include "analyzer/explain/sides.h"

/* Sets the title, why and notes of an account that has its memory. */
void put_into_words(const struct evidence *evidence, struct account *account);

#endif
