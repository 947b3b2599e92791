/* The JSON of `snarl info`. */
#ifndef SNARL_JSON_INVENTORY_H
#define SNARL_JSON_INVENTORY_H

#include "analyzer/model/inventory.h"

#include <stdio.h>

void inventory_print_json(FILE *stream, const struct inventory *inventory);

#endif
