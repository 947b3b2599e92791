/* The end of a witness whose instance has a wait_flaw. */
#ifndef SNARL_CHECK_WAITS_H
#define SNARL_CHECK_WAITS_H

#include "analyzer/check/schedules.h"

/* Whether the wait or request is then left with nobody to end it, as far as the instance's own
 * events go. */
bool wait_is_stranded(const struct checked_witness *witness, const struct program *program);

#endif
