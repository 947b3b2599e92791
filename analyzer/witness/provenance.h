/* A thread can only touch a heap block whose address it was told. If nothing that an access needs
 * comes after the block's allocation, the address came by a way that the recording does not show,
 * and that may well order the accesses too. A race that was predicted there is only suspected. */
#ifndef SNARL_WITNESS_PROVENANCE_H
#define SNARL_WITNESS_PROVENANCE_H

#include "analyzer/witness/history.h"

/* Require it once all findings are in. */
extern const struct engine provenance_engine;

#endif
