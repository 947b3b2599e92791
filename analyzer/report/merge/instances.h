/* Tells the instances of different reports apart. Their traces number things differently, so this
 * goes by their accounts. */
#ifndef SNARL_MERGE_INSTANCES_H
#define SNARL_MERGE_INSTANCES_H

#include "analyzer/model/account.h"

/* Sets its `subject` and `callers`. */
void instance_identify(struct instance *instance);

#endif
