#include "analyzer/report/merge/cross_trace.h"

#include "analyzer/detect/deadlock/graph.h"
#include "analyzer/explain/ids.h"
#include "analyzer/report/fields.h"
#include "support/hash.h"
#include "support/map.h"
#include "traceformat/symbols.h"

#include <string.h>

enum { STEP_BUDGET = 50 * 1000 * 1000, CYCLE_LENGTH_LIMIT = 8 };

/* One way in which two locks nest, and all the traces that have it. */
struct lock_order {
    uint32_t from, to;
    const json_t *details;
    number_list traces; /* rising */
};

struct order_search {
    json_t *report;
    const char *algorithm;
    json_t *lock_numbers; /* key -> node */
    struct map order_numbers;
    VECTOR(struct lock_order) orders;
    VECTOR(number_list) leaving; /* by node: its orders that stay within its component */
    VECTOR(uint32_t) reached_by; /* by order: 1 + the order before it on the path, or 0 */
    uint64_t steps;
    json_t *findings;
    struct map reported; /* their hashes */
};

static uint32_t lock_number(struct order_search *search, const char *key) {
    if (json_object_get(search->lock_numbers, key) == NULL)
        field_set_number(search->lock_numbers, key, json_object_size(search->lock_numbers));
    return (uint32_t)field_number(search->lock_numbers, key);
}

/* As in every id, a line goes by its text where that is known. */
static uint64_t hash_side(const json_t *side) {
    const json_t *site = json_object_get(side, "site");
    long long line = field_number(site, "line");
    uint64_t content = line != 0 ? (uint64_t)line : hash_string(field_string(site, "offset"));
    field_each (source, side, "source")
        if (field_number(source, "line") == line)
            content =
                trace_line_hash(field_string(source, "text"), strlen(field_string(source, "text")));
    uint64_t hash = hash_combine(hash_string(basename(field_string(site, "file"))), content);
    return hash_combine(hash, hash_string(field_string(site, "function")));
}

static void add_order(struct order_search *search, const json_t *details, uint32_t trace) {
    struct lock_order order = {.from = lock_number(search, field_string(details, "from")),
                               .to = lock_number(search, field_string(details, "to")),
                               .details = details};
    if (order.from == order.to || !json_is_object(json_object_get(details, "side")))
        return;
    uint64_t key =
        hash_combine(pair_key(order.from, order.to), hash_side(json_object_get(details, "side")));
    key = hash_combine(
        key, pair_key(field_flag(details, "from_shared"), field_flag(details, "to_shared")));
    field_each (gate, details, "gates")
        key = hash_combine(key, hash_string(string_of(gate)));
    if (map_get(&search->order_numbers, key) == 0) {
        vector_push(&search->orders, order);
        map_put(&search->order_numbers, key, search->orders.count);
    }
    struct lock_order *known =
        vector_slot(&search->orders, map_get(&search->order_numbers, key) - 1);
    vector_push(&known->traces, trace);
}

static void keep_orders_on_cycles(struct order_search *search) {
    struct graph graph = {0};
    graph_add_nodes(&graph, json_object_size(search->lock_numbers));
    vector_each (order, &search->orders)
        graph_add_edge(&graph, order->from, order->to);
    graph_seal(&graph);
    uint32_t *components = graph_components(&graph, NULL);
    for (uint32_t i = 0; i < search->orders.count; i++) {
        const struct lock_order *order = &search->orders.items[i];
        number_list *leaving = vector_slot(&search->leaving, order->from);
        if (components[order->from] != NONE && components[order->from] == components[order->to])
            vector_push(leaving, i);
    }
    deallocate(components);
    graph_free(&graph);
}

static bool share_gate(struct order_search *search, const struct lock_order *left,
                       const struct lock_order *right) {
    search->steps += field_count(left->details, "gates") * field_count(right->details, "gates");
    if (search->steps > STEP_BUDGET)
        return true;
    field_each (gate, left->details, "gates")
        if (field_contains(right->details, "gates", string_of(gate)))
            return true;
    return false;
}

static bool blocks(const struct lock_order *holder, const struct lock_order *waiter) {
    return !field_flag(waiter->details, "to_shared") || !field_flag(holder->details, "from_shared");
}

struct order_cycle {
    const struct lock_order *orders[CYCLE_LENGTH_LIMIT];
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
                       const struct lock_order *next) {
    if (path->length == CYCLE_LENGTH_LIMIT || !blocks(next, path->orders[0]))
        return false;
    for (size_t i = 0; i < path->length; i++)
        if (path->orders[i]->to == next->to || share_gate(search, path->orders[i], next))
            return false;
    return true;
}

static bool is_in_trace(const struct lock_order *order, uint32_t trace) {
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

static const json_t *side_of(const struct lock_order *order) {
    return json_object_get(order->details, "side");
}

/* The number of a lock without a name means nothing in another trace. */
static void add_requested_lock(struct text *text, const struct lock_order *order) {
    const json_t *lock = json_object_get(side_of(order), "lock");
    if (*field_string(lock, "name") != '\0') {
        text_add(text, field_string(lock, "label"));
        return;
    }
    const json_t *made = json_object_get(lock, "made");
    text_printf(text, "the %s %s at ", field_string(lock, "type"), field_string(made, "how"));
    text_add_location(text, json_object_get(made, "site"));
}

/* Over the set of lines, so that it does not matter where the cycle was entered. */
static uint64_t hash_cycle(const struct order_cycle *cycle) {
    struct map lines = {0};
    uint64_t sum = 0;
    for (size_t i = 0; i < cycle->length; i++) {
        uint64_t hash = hash_side(side_of(cycle->orders[i]));
        sum += map_get(&lines, hash) == 0 ? hash : 0;
        map_put(&lines, hash, true);
    }
    map_free(&lines);
    return hash_combine(hash_string("across traces"), sum);
}

static json_t *describe_cycle(const struct order_search *search, const struct order_cycle *cycle,
                              uint64_t hash) {
    json_t *finding = json_object();
    finding_set_hash(finding, hash);
    json_object_update_new(finding, json_pack("{ss ss sb s[s] si}", "kind", "potential-deadlock",
                                              "confidence", "suspected", "fails", false,
                                              "algorithms", search->algorithm, "count", 1));
    const json_t *traces = json_object_get(search->report, "traces");
    struct text title = {0}, why = {0};
    for (size_t i = cycle->length; i-- > 0;) {
        const struct lock_order *order = cycle->orders[i];
        const char *trace = field_string(json_array_get(traces, order->traces.items[0]), "path");
        const struct lock_order *before = cycle->orders[(i + 1) % cycle->length];
        bool is_first = title.count == 0;
        text_add(&title, is_first ? "" : i == 0 ? " and " : ", ");
        add_requested_lock(&title, before);
        text_printf(&why, "%s`%s` takes ", is_first ? "" : "; ", trace);
        add_requested_lock(&why, order);
        text_add(&why, " while it holds ");
        add_requested_lock(&why, before);
        json_t *side = json_copy((json_t *)side_of(order));
        field_set(side, "trace", printable(trace));
        field_append(finding, "sides", side);
        field_append(finding, "sites", json_incref(json_object_get(side, "site")));
        field_append(finding, "traces", printable(trace));
    }
    field_set(finding, "title",
              printable_format("lock orders of %s conflict across traces", text_string(&title)));
    field_set(finding, "why", printable_format("%s.", text_string(&why)));
    field_append(finding, "notes",
                 json_string("No one trace has all these orders. Locks were matched by name or by "
                             "where they were made; it is a bug if this code can run at once."));
    text_free(&title);
    text_free(&why);
    return finding;
}

static void report_cycle(struct order_search *search, const struct order_cycle *cycle) {
    uint64_t hash = hash_cycle(cycle);
    if (map_get(&search->reported, hash) == 0)
        json_array_append_new(search->findings, describe_cycle(search, cycle, hash));
    map_put(&search->reported, hash, true);
}

/* Breadth first, for one of the shortest such cycles through this order. */
static void search_from(struct order_search *search, uint32_t first) {
    const struct lock_order *start = &search->orders.items[first];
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
    uint32_t trace_number = 0;
    field_each (trace, search->report, "traces") {
        field_each (details, trace, "lock_orders")
            add_order(search, details, trace_number);
        trace_number++;
    }
    if (search->orders.count == 0)
        return;
    keep_orders_on_cycles(search);
    vector_slot(&search->reached_by, search->orders.count);
    vector_each (leaving, &search->leaving)
        vector_each (order, leaving)
            search_from(search, *order);
    if (search->steps > STEP_BUDGET)
        field_append(search->report, "limits",
                     json_string("The traces have too many conflicting lock orders to compare "
                                 "them all with each other."));
}

json_t *cross_trace_cycles(json_t *report) {
    const json_t *analysis = json_object_get(report, "analysis");
    struct order_search search = {
        .report = report,
        .algorithm = field_contains(analysis, "algorithms", "locktree") ? "locktree" : "lockgraph",
        .lock_numbers = json_object(),
        .findings = json_array(),
    };
    if (field_count(report, "traces") > 1 &&
        (!field_flag(analysis, "chosen") ||
         field_contains(analysis, "algorithms", search.algorithm)))
        search_all(&search);

    vector_each (order, &search.orders)
        vector_free(&order->traces);
    vector_each (leaving, &search.leaving)
        vector_free(leaving);
    vector_free(&search.orders);
    vector_free(&search.leaving);
    vector_free(&search.reached_by);
    map_free(&search.order_numbers);
    json_decref(search.lock_numbers);
    map_free(&search.reported);
    return search.findings;
}
