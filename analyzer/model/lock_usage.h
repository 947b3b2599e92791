/* How a trace's locks were used, beside its findings. Each list is cut to a size that can be shown,
 * with what matters most first. Locks stand by their `id` in `locks`. As in account.h, all lies in
 * the report's arena. */
#ifndef SNARL_MODEL_LOCK_USAGE_H
#define SNARL_MODEL_LOCK_USAGE_H

#include "analyzer/model/account.h"

/* Times are in microseconds, sampled every millisecond. */
struct profile_row {
    uint64_t lock, acquisitions, reads, contended, wait, longest_wait, hold, longest_hold;
};

/* `to` was waited for at `site` while `from` was held. */
struct edge_account {
    uint64_t from, to, count;
    bool is_on_cycle;
    const struct frame *site;
    quotation source;
};

struct node_account;
typedef LIST(struct node_account) node_list;

struct node_account {
    uint64_t lock, count;
    const struct frame *site;
    node_list children;
};

struct tree_account {
    const struct thread_account *thread; /* only its id and label */
    node_list roots;
    bool is_cut;
};

struct lock_report {
    LIST(const struct lock_account) locks;
    bool is_timed;
    LIST(const struct profile_row) profile;
    LIST(const struct edge_account) edges;
    LIST(const struct tree_account) trees;
    uint64_t profile_omitted, trees_omitted;
    bool are_edges_cut;
};

/* An order in which two locks nest, in a form that can be compared between traces. A lock stands by
 * a key: its global's name, or the place where it was made. A pair comes once for each line and set
 * of gates. */
struct lock_order {
    const char *from, *to;
    uint64_t from_lock; /* its id among those that `side` holds */
    bool is_from_shared, is_to_shared;
    string_list gates;               /* the other locks that are held for writing */
    const struct side_account *side; /* it requests `to` */
};

typedef LIST(const struct lock_order) lock_order_list;

#endif
