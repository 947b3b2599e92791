/* What happens inside libstdc++, where no hook sees it. The rest of its threading is inline, or
 * rests on the POSIX calls. Its ABI fixes the layouts. */
#include "recorder/shim/core/atomics.h"
#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/runtimes/providers.h"

typedef void method(void *object);

/* std::__future_base::_State_baseV2::_Make_ready, by which set_value_at_thread_exit and its kin
 * have the library make a future ready. */
struct make_ready {
    void *next;
    method *at_exit;
    struct {
        void *methods, *result;
        uint32_t status;
    } * state;
    struct {
        void *methods;
        int owners;
    } * counts;
};

static method *real_make_ready;

static void make_ready(void *object) {
    struct make_ready *request = object;
    if (request->counts != NULL && __atomic_load_n(&request->counts->owners, __ATOMIC_RELAXED) > 0)
        __tsan_atomic32_fetch_or(&request->state->status, 0, __ATOMIC_RELEASE);
    /* The library may drop the last reference to the state, with a count that no hook sees. */
    shim_ignore_begin(SHIM_IGNORE_ACCESSES);
    __atomic_load_n(&real_make_ready, __ATOMIC_RELAXED)(object);
    shim_ignore_end(SHIM_IGNORE_ACCESSES);
}

static void divert_make_ready(struct make_ready *request) {
    __atomic_store_n(&real_make_ready, request->at_exit, __ATOMIC_RELAXED);
    request->at_exit = make_ready;
}

/* std::list, std::map and std::set change their links inside the library, but read them inline.
 * Without these writes, a thread that finds an element gone would seem to have learnt nothing from
 * the one that removed it. */
struct list_node {
    struct list_node *next, *previous;
};

struct tree_node {
    int colour;
    struct {
        struct tree_node *parent, *left, *right;
    } links;
};

/* The two links between a node and the one before it. */
static void write_gap(const struct list_node *node, uintptr_t caller) {
    shim_write(&node->previous->next, sizeof(void *), caller);
    shim_write(&node->previous, sizeof(void *), caller);
}

static void write_both_gaps(const struct list_node *node, uintptr_t caller) {
    write_gap(node, caller);
    write_gap(node->next, caller);
}

#include "recorder/shim/runtimes/libstdcxx.def"
