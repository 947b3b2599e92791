/* What a trace holds, as `snarl info` tells it. The conventions are those of account.h. */
#ifndef SNARL_MODEL_INVENTORY_H
#define SNARL_MODEL_INVENTORY_H

#include "analyzer/model/lock_usage.h"
#include "traceformat/kinds.h"

struct module_account {
    const char *path, *build_id;
    bool is_instrumented;
};

struct inventory {
    const char *path, *form;
    bool has_total_order, has_addresses;
    struct optional bytes;
    uint64_t events, accesses, threads, locks, sites, microseconds;
    uint64_t kinds[TRACE_KIND_COUNT];
    LIST(const struct process_account) processes;
    LIST(const struct module_account) modules;
    string_list gaps, limits;
    const struct lock_report *lock_usage; /* ? */
};

#endif
