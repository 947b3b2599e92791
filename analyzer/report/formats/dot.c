/* The lock graph for Graphviz: an edge leads from a held lock to one that was then waited for, and
 * those on cycles are red. A cycle that no trace's graph shows is drawn from its finding. */
#include "analyzer/report/formats/format.h"

#include "analyzer/report/formats/phrases.h"
#include "support/hash.h"
#include "support/map.h"

#include <inttypes.h>
#include <string.h>

#define RED "\"#bf2436\""

/* Graphviz refuses a very long string, and takes minutes to place hundreds of labels. Edges on
 * cycles come first. */
enum { LABEL_LIMIT = 400, LABELLED_EDGE_LIMIT = 40 };

/* Graphviz reads entities and backslashes even in a quoted label. */
static void print_label(FILE *stream, const char *label) {
    size_t length = length_of_characters(label, LABEL_LIMIT);
    fputs("label=\"", stream);
    for (size_t i = 0; i < length; i++) {
        if (label[i] == '&')
            fputs("&amp;", stream);
        else if (label[i] == '"' || label[i] == '\\')
            fprintf(stream, "\\%c", label[i]);
        else
            fputc(label[i], stream);
    }
    fputs(label[length] != '\0' ? "...\"" : "\"", stream);
}

static void open_cluster(FILE *stream, size_t cluster, const char *title) {
    fprintf(stream, "  subgraph cluster_%zu {\n    ", cluster);
    print_label(stream, title);
    fputs(";\n", stream);
}

static void print_node(FILE *stream, size_t cluster, uint64_t id, const char *label,
                       bool on_cycle) {
    char *name = unquoted_label(label);
    fprintf(stream, "    \"%zu.%" PRIu64 "\" [", cluster, id);
    print_label(stream, name);
    fputs(on_cycle ? ", color=" RED ", penwidth=2];\n" : "];\n", stream);
    deallocate(name);
}

/* `site` may be NULL, for no label. */
static void print_edge(FILE *stream, size_t cluster, uint64_t from, uint64_t to,
                       const struct frame *site, bool on_cycle) {
    fprintf(stream, "    \"%zu.%" PRIu64 "\" -> \"%zu.%" PRIu64 "\" [", cluster, from, cluster, to);
    if (on_cycle)
        fputs("color=" RED ", fontcolor=" RED ", penwidth=2, ", stream);
    if (site != NULL) {
        struct text place = {0};
        text_add_frame(&place, site);
        print_label(stream, basename(text_string(&place)));
        text_free(&place);
    }
    fputs("];\n", stream);
}

static void print_trace(FILE *stream, size_t cluster, const struct trace_summary *trace) {
    const struct lock_report *usage = trace->lock_usage;
    enum { LINKED = 1, ON_CYCLE = 3 };
    struct map states = {0};
    list_each (edge, &usage->edges) {
        uint64_t state = edge->is_on_cycle ? ON_CYCLE : LINKED;
        map_put(&states, edge->from, map_get(&states, edge->from) | state);
        map_put(&states, edge->to, map_get(&states, edge->to) | state);
    }
    char *title =
        format_string("%s%s", trace->path, usage->are_edges_cut ? " (not all edges)" : "");
    open_cluster(stream, cluster, title);
    deallocate(title);
    list_each (lock, &usage->locks) {
        uint64_t state = map_get(&states, lock->id);
        if (state != 0)
            print_node(stream, cluster, lock->id, lock->label, state == ON_CYCLE);
    }
    size_t labelled = 0;
    list_each (edge, &usage->edges)
        print_edge(stream, cluster, edge->from, edge->to,
                   labelled++ < LABELLED_EDGE_LIMIT ? edge->site : NULL, edge->is_on_cycle);
    fputs("  }\n", stream);
    map_free(&states);
}

static const char *awaited_label(const struct side_account *side) {
    if (side->joins != NULL)
        return side->joins->label;
    if (side->role == SIDE_WAIT)
        return side->action;
    return side->lock != NULL ? side->lock->label : "";
}

/* Each side holds what the one before it waits for. */
static void print_cycle(FILE *stream, size_t cluster, const struct finding *finding,
                        const struct instance *instance) {
    bool is_cut = finding->overflow != 0 && instance == *vector_last(&finding->instances);
    char *title = format_string("%s %s (%s)%s%s", finding_kinds[instance->kind].name, finding->id,
                                confidence_name(instance->confidence), is_cut ? "; also " : "",
                                is_cut ? overflow_phrase(finding) : "");
    open_cluster(stream, cluster, title);
    deallocate(title);
    uint64_t count = 0, number = 0;
    list_each (side, &instance->account->sides)
        count += side->role != SIDE_CONTEXT;
    list_each (side, &instance->account->sides) {
        if (side->role == SIDE_CONTEXT)
            continue;
        print_node(stream, cluster, number, awaited_label(side), true);
        print_edge(stream, cluster, (number > 0 ? number : count) - 1, number, side->site, true);
        number++;
    }
    fputs("  }\n", stream);
}

/* A trace's graph has only locks, and only its own. */
static bool needs_own_drawing(const struct finding *finding, const struct instance *instance,
                              const struct map *drawn_traces) {
    if (instance_shape(instance) != SHAPE_CYCLE)
        return false;
    list_each (side, &instance->account->sides)
        if (side->role == SIDE_JOIN || side->role == SIDE_WAIT || side->role == SIDE_HANDLER ||
            side->trace != NULL)
            return true;
    list_each (path, &finding->traces)
        if (map_get(drawn_traces, hash_string(path)) != 0)
            return false;
    return true;
}

static void print_incomplete(FILE *stream, const struct report *report) {
    struct text why = {0};
    text_add_incomplete(&why, report);
    fputs("  labelloc=t; fontcolor=" RED "; ", stream);
    print_label(stream, text_string(&why));
    fputs(";\n", stream);
    text_free(&why);
}

static void write_dot(FILE *stream, const struct report *report, const struct report_style *style) {
    (void)style;
    fputs("digraph locks {\n"
          "  graph [fontname=\"sans-serif\", color=\"#c4c9d2\", labeljust=l, nslimit=4, "
          "mclimit=0.5];\n"
          "  node [fontname=\"monospace\", shape=box, style=rounded];\n"
          "  edge [fontname=\"monospace\", fontsize=10, color=\"#5a6475\"];\n",
          stream);
    size_t cluster = 0;
    struct map drawn_traces = {0};
    list_each (trace, &report->traces) {
        if (trace->lock_usage == NULL || trace->lock_usage->edges.count == 0)
            continue;
        print_trace(stream, cluster++, trace);
        map_put(&drawn_traces, hash_string(trace->path), true);
    }
    list_each (finding, &report->findings)
        list_each (instance, &finding->instances)
            if (needs_own_drawing(finding, instance, &drawn_traces))
                print_cycle(stream, cluster++, finding, instance);
    map_free(&drawn_traces);

    if (!report_is_complete(report))
        print_incomplete(stream, report);
    else if (cluster == 0)
        fputs("  label=\"There is no lock order to draw.\";\n", stream);
    fputs("}\n", stream);
}

const struct report_format dot_format = {.name = "dot",
                                         .extension = "dot",
                                         .other_extension = "gv",
                                         .write = write_dot,
                                         .shows_locks = true};
