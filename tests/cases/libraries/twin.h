/* The twin of a case touches data again after it has handed that over. */
#ifndef TWIN_H
#define TWIN_H

#include "../order.h"

#define IS_TWIN (getenv("TWIN") != NULL)
#define CHECK(condition) ((condition) ? (void)0 : abort())

#endif
