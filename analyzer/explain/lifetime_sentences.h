/* Why a use comes after a free, or could. */
#ifndef SNARL_EXPLAIN_LIFETIME_SENTENCES_H
#define SNARL_EXPLAIN_LIFETIME_SENTENCES_H

#include "analyzer/explain/sides.h"

void explain_stale_use(struct text *why, const struct evidence *evidence);

#endif
