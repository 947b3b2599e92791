#include "analyzer/report/merge/cross_trace.h"

#include "analyzer/detect/deadlock/graph.h"
#include "support/hash.h"
#include "support/map.h"
#include "traceformat/symbols.h"

#include <inttypes.h>
#include <stdio.h>

enum { STEP_BUDGET = 50 * 1000 * 1000, CYCLE_LENGTH_LIMIT = 8 };

/* One way in which two locks nest, and all the traces that have it. */
struct known_order {
    uint32_t from, to;
    const struct lock_order *details;
    number_list traces; /* rising */
};

struct order_search {
    struct report *report;
    const char *algorithm;
    struct map lock_numbers; /* a key's hash -> 1 + its node */
    struct map order_numbers;
    VECTOR(struct known_order) orders;
    VECTOR(number_list) leaving; /* by node: its orders that stay within its component */
    VECTOR(uint32_t) reached_by; /* by order: 1 + the order before it on the path, or 0 */
    uint64_t steps;
    finding_list findings;
    struct map reported; /* their hashes */
};

static uint32_t lock_number(struct order_search *search, const char *key) {
    uint64_t hash = hash_string(key);
    if (map_get(&search->lock_numbers, hash) == 0)
        map_put(&search->lock_numbers, hash, search->lock_numbers.count + 1);
    return (uint32_t)map_get(&search->lock_numbers, hash) - 1;
}

/* As in every id, a line goes by its text where that is known. */
static uint64_t hash_side(const struct side_account *side) {
    const struct frame *site = side->site;
    char offset[sizeof "0x0123456789abcdef"] = "";
    if (site->offset.is_known)
        snprintf(offset, sizeof offset, "0x%" PRIx64, site->offset.value);
    uint64_t content = site->line.value != 0 ? site->line.value : hash_string(offset);
    list_each (quoted, &side->source)
        if (quoted->line == site->line.value)
            content = trace_line_hash(quoted->text, strlen(quoted->text));
    uint64_t hash = hash_combine(hash_string(basename(or_empty(site->file))), content);
    return hash_combine(hash, hash_string(or_empty(site->function)));
}

static void add_order(struct order_search *search, const struct lock_order *details,
                      uint32_t trace) {
    struct known_order order = {.from = lock_number(search, details->from), .details = details};
    order.to = lock_number(search, details->to);
    if (order.from == order.to || details->side->lock == NULL)
        return;
    uint64_t key = hash_combine(pair_key(order.from, order.to), hash_side(details->side));
    key = hash_combine(key, pair_key(details->is_from_shared, details->is_to_shared));
    list_each (gate, &details->gates)
        key = hash_combine(key, hash_string(gate));
    if (map_get(&search->order_numbers, key) == 0) {
        vector_push(&search->orders, order);
        map_put(&search->order_numbers, key, search->orders.count);
    }
    struct known_order *known =
        vector_slot(&search->orders, map_get(&search->order_numbers, key) - 1);
    vector_push(&known->traces, trace);
}

static void keep_orders_on_cycles(struct order_search *search) {
    struct graph graph = {0};
    graph_add_nodes(&graph, search->lock_numbers.count);
    vector_each (order, &search->orders)
        graph_add_edge(&graph, order->from, order->to);
    graph_seal(&graph);
    uint32_t *components = graph_components(&graph, NULL);
    for (uint32_t i = 0; i < search->orders.count; i++) {
        const struct known_order *order = &search->orders.items[i];
        number_list *leaving = vector_slot(&search->leaving, order->from);
        if (components[order->from] != NONE && components[order->from] == components[order->to])
            vector_push(leaving, i);
    }
    deallocate(components);
    graph_free(&graph);
}

static bool share_gate(struct order_search *search, const struct known_order *left,
                       const struct known_order *right) {
    search->steps += left->details->gates.count * right->details->gates.count;
    if (search->steps > STEP_BUDGET)
        return true;
    list_each (gate, &left->details->gates)
        if (strings_contain(&right->details->gates, gate))
            return true;
    return false;
}

static bool blocks(const struct known_order *holder, const struct known_order *waiter) {
    return !waiter->details->is_to_shared || !holder->details->is_from_shared;
}

struct order_cycle {
    const struct known_order *orders[CYCLE_LENGTH_LIMIT];
    size_t length;
};

/* The path that the search took to `last`, from its end backwards. */
static struct order_cycle path_to(const struct order_search *search, uint32_t first,
                                  uint32_t last) {
    struct order_cycle path = {0};
    for (;; last = search->reached_by.items[last] - 1) {
        path.orders[path.length++] = &search->orders.items[last];
        if (last == first)
            return path;
    }
}

static bool can_extend(struct order_search *search, const struct order_cycle *path,
                       const struct known_order *next) {
    if (path->length == CYCLE_LENGTH_LIMIT || !blocks(next, path->orders[0]))
        return false;
    for (size_t i = 0; i < path->length; i++)
        if (path->orders[i]->to == next->to || share_gate(search, path->orders[i], next))
            return false;
    return true;
}

static bool is_in_trace(const struct known_order *order, uint32_t trace) {
    size_t found = first_index(i, 0, order->traces.count, order->traces.items[i] >= trace);
    return found < order->traces.count && order->traces.items[found] == trace;
}

/* If so, the analysis of that trace has judged it, and knew more. */
static bool is_within_one_trace(struct order_search *search, const struct order_cycle *cycle) {
    search->steps += cycle->orders[0]->traces.count;
    vector_each (trace, &cycle->orders[0]->traces) {
        size_t inside = 1;
        while (inside < cycle->length && is_in_trace(cycle->orders[inside], *trace))
            inside++;
        if (inside == cycle->length)
            return true;
    }
    return false;
}

/* The number of a lock without a name means nothing in another trace. */
static void add_requested_lock(struct text *text, const struct known_order *order) {
    const struct lock_account *lock = order->details->side->lock;
    if (lock->name != NULL) {
        text_add(text, lock->label);
        return;
    }
    text_printf(text, "the %s %s at ", lock->type, or_empty(lock->made->how));
    text_add_frame(text, lock->made->site);
}

/* Over the set of lines, so that it does not matter where the cycle was entered. */
static uint64_t hash_cycle(const struct order_cycle *cycle) {
    struct map lines = {0};
    uint64_t sum = 0;
    for (size_t i = 0; i < cycle->length; i++) {
        uint64_t hash = hash_side(cycle->orders[i]->details->side);
        sum += map_get(&lines, hash) == 0 ? hash : 0;
        map_put(&lines, hash, true);
    }
    map_free(&lines);
    return hash_combine(hash_string("across traces"), sum);
}

static struct finding *describe_cycle(const struct order_search *search,
                                      const struct order_cycle *cycle, uint64_t hash) {
    struct arena *arena = &search->report->arena;
    struct finding finding = {.hash = hash, .count = 1};
    struct account account = {0};
    struct text title = {0}, why = {0};
    text_add(&title, "lock orders of ");
    for (size_t i = cycle->length; i-- > 0;) {
        const struct known_order *order = cycle->orders[i];
        const struct known_order *before = cycle->orders[(i + 1) % cycle->length];
        struct side_account side = *order->details->side;
        side.trace = search->report->traces.items[order->traces.items[0]]->path;
        bool is_first = why.count == 0;
        text_add(&title, is_first ? "" : i == 0 ? " and " : ", ");
        add_requested_lock(&title, before);
        text_printf(&why, "%s`%s` takes ", is_first ? "" : "; ", side.trace);
        add_requested_lock(&why, order);
        text_add(&why, " while it holds ");
        add_requested_lock(&why, before);
        list_add(arena, &account.sides, arena_new(arena, side));
        list_add(arena, &account.sites, side.site);
        list_add(arena, &finding.traces, side.trace);
    }
    text_add(&title, " conflict across traces");
    text_add(&why, ".");
    account.title = arena_take_text(arena, &title);
    account.why = arena_take_text(arena, &why);
    list_add(arena, &account.notes,
             "No one trace has all these orders. Locks were matched by name or by "
             "where they were made; it is a bug if this code can run at once.");
    list_add(arena, &finding.algorithms, search->algorithm);
    finding_add_instance(arena, &finding,
                         &(struct instance){.kind = FINDING_POTENTIAL_DEADLOCK,
                                            .account = arena_new(arena, account)});
    return arena_new(arena, finding);
}

static void report_cycle(struct order_search *search, const struct order_cycle *cycle) {
    uint64_t hash = hash_cycle(cycle);
    if (map_get(&search->reported, hash) == 0)
        list_add(&search->report->arena, &search->findings, describe_cycle(search, cycle, hash));
    map_put(&search->reported, hash, true);
}

/* Breadth first, for one of the shortest such cycles through this order. */
static void search_from(struct order_search *search, uint32_t first) {
    const struct known_order *start = &search->orders.items[first];
    number_list queue = {0};
    vector_push(&queue, first);
    search->reached_by.items[first] = first + 1;
    for (size_t head = 0; head < queue.count && search->steps <= STEP_BUDGET; head++) {
        struct order_cycle path = path_to(search, first, queue.items[head]);
        if (path.orders[0]->to == start->from) {
            if (!blocks(start, path.orders[0]) || is_within_one_trace(search, &path))
                continue;
            report_cycle(search, &path);
            break;
        }
        vector_each (next, &search->leaving.items[path.orders[0]->to]) {
            search->steps++;
            if (search->reached_by.items[*next] != 0 ||
                !can_extend(search, &path, &search->orders.items[*next]))
                continue;
            search->reached_by.items[*next] = queue.items[head] + 1;
            vector_push(&queue, *next);
        }
    }
    vector_each (order, &queue)
        search->reached_by.items[*order] = 0;
    vector_free(&queue);
}

static void search_all(struct order_search *search) {
    list_each (trace, &search->report->traces)
        list_each (details, &trace->lock_orders)
            add_order(search, details, (uint32_t)list_index(trace, &search->report->traces));
    if (search->orders.count == 0)
        return;
    keep_orders_on_cycles(search);
    vector_slot(&search->reached_by, search->orders.count);
    vector_each (leaving, &search->leaving)
        vector_each (order, leaving)
            search_from(search, *order);
    if (search->steps > STEP_BUDGET)
        list_add(&search->report->arena, &search->report->limits,
                 "The traces have too many conflicting lock orders to compare "
                 "them all with each other.");
}

finding_list cross_trace_cycles(struct report *report) {
    struct order_search search = {
        .report = report,
        .algorithm = strings_contain(&report->algorithms, "locktree") ? "locktree" : "lockgraph"};
    if (report->traces.count > 1 &&
        (!report->are_algorithms_chosen || strings_contain(&report->algorithms, search.algorithm)))
        search_all(&search);

    vector_each (order, &search.orders)
        vector_free(&order->traces);
    vector_each (leaving, &search.leaving)
        vector_free(leaving);
    vector_free(&search.orders);
    vector_free(&search.leaving);
    vector_free(&search.reached_by);
    map_free(&search.order_numbers);
    map_free(&search.lock_numbers);
    map_free(&search.reported);
    return search.findings;
}
