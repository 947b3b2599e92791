/* Why a wait with a wait_flaw can last for ever, and what to do. */
#ifndef SNARL_EXPLAIN_WAIT_SENTENCES_H
#define SNARL_EXPLAIN_WAIT_SENTENCES_H

#include "analyzer/explain/sides.h"

void explain_wait(struct text *why, const struct evidence *evidence);

#endif
