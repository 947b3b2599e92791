/* std::list, std::map and std::set change their links inside libstdc++, but read them inline.
 * Without these writes, a thread that finds an element gone would seem to have learnt nothing from
 * the one that removed it. The library's ABI fixes the layouts. */
#include "recorder/shim/core/interpose.h"
#include "recorder/shim/core/modules.h"
#include "recorder/shim/runtimes/providers.h"

struct list_node {
    struct list_node *next, *previous;
};

struct tree_node {
    int colour;
    struct {
        struct tree_node *parent, *left, *right;
    } links;
};

/* Declares `function` as the library's `symbol`, and real_FUNCTION() to find the one it hides. */
#define MANGLED(type, function, parameters, symbol)                                                \
    EXPORT type function parameters __asm__(symbol);                                               \
    static typeof(function) *real_##function(uintptr_t caller) {                                   \
        static void *cached;                                                                       \
        return (typeof(function) *)provided_function(&cached, symbol, caller);                     \
    }

#define LIST_METHOD(name) "_ZNSt8__detail15_List_node_base" name

MANGLED(void, list_hook, (struct list_node *, struct list_node *), LIST_METHOD("7_M_hookEPS0_"))
MANGLED(void, list_unhook, (struct list_node *), LIST_METHOD("9_M_unhookEv"))
MANGLED(void, list_transfer, (struct list_node *, struct list_node *, struct list_node *),
        LIST_METHOD("11_M_transferEPS0_S1_"))
MANGLED(void, list_swap, (struct list_node *, struct list_node *), LIST_METHOD("4swapERS0_S1_"))
MANGLED(void, tree_insert, (bool, struct tree_node *, struct tree_node *, struct tree_node *),
        "_ZSt29_Rb_tree_insert_and_rebalancebPSt18_Rb_tree_node_baseS0_RS_")
MANGLED(struct tree_node *, tree_erase, (struct tree_node *, struct tree_node *),
        "_ZSt28_Rb_tree_rebalance_for_erasePSt18_Rb_tree_node_baseRS_")

static bool is_logged(uintptr_t caller) {
    return instrumented_module_count > 0 && shim_instrumented(caller);
}

/* The two links between a node and the one before it. */
static void write_gap(const struct list_node *node, uintptr_t caller) {
    shim_write(&node->previous->next, sizeof(void *), caller);
    shim_write(&node->previous, sizeof(void *), caller);
}

static void write_both_gaps(const struct list_node *node, uintptr_t caller) {
    write_gap(node, caller);
    write_gap(node->next, caller);
}

void list_hook(struct list_node *node, struct list_node *position) {
    if (is_logged(CALLER))
        write_gap(position, CALLER);
    real_list_hook(CALLER)(node, position);
}

void list_unhook(struct list_node *node) {
    if (is_logged(CALLER))
        write_both_gaps(node, CALLER);
    real_list_unhook(CALLER)(node);
}

void list_transfer(struct list_node *position, struct list_node *first, struct list_node *last) {
    if (position != last && is_logged(CALLER)) {
        write_gap(position, CALLER);
        write_gap(first, CALLER);
        write_gap(last, CALLER);
    }
    real_list_transfer(CALLER)(position, first, last);
}

void list_swap(struct list_node *one, struct list_node *other) {
    if (is_logged(CALLER)) {
        write_both_gaps(one, CALLER);
        write_both_gaps(other, CALLER);
    }
    real_list_swap(CALLER)(one, other);
}

/* Every search starts at the header, so a write there stands for all the links that change. */
static void write_tree(const struct tree_node *header, uintptr_t caller) {
    if (is_logged(caller))
        shim_write(&header->links, sizeof header->links, caller);
}

void tree_insert(bool to_the_left, struct tree_node *node, struct tree_node *parent,
                 struct tree_node *header) {
    write_tree(header, CALLER);
    real_tree_insert(CALLER)(to_the_left, node, parent, header);
}

struct tree_node *tree_erase(struct tree_node *node, struct tree_node *header) {
    write_tree(header, CALLER);
    return real_tree_erase(CALLER)(node, header);
}
