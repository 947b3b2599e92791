/* The lock graph for Graphviz: an edge leads from a held lock to one that was then waited for, and
 * those on cycles are red. A cycle that no trace's graph shows is drawn from its finding. */
#include "analyzer/report/formats/format.h"

#include "analyzer/report/fields.h"
#include "support/map.h"
#include "support/memory.h"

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

static void print_node(FILE *stream, size_t cluster, long long id, const json_t *lock,
                       bool on_cycle) {
    char *name = bare_label(lock);
    fprintf(stream, "    \"%zu.%lld\" [", cluster, id);
    print_label(stream, name);
    fputs(on_cycle ? ", color=" RED ", penwidth=2];\n" : "];\n", stream);
    deallocate(name);
}

/* `site` may be NULL, for no label. */
static void print_edge(FILE *stream, size_t cluster, long long from, long long to,
                       const json_t *site, bool on_cycle) {
    fprintf(stream, "    \"%zu.%lld\" -> \"%zu.%lld\" [", cluster, from, cluster, to);
    if (on_cycle)
        fputs("color=" RED ", fontcolor=" RED ", penwidth=2, ", stream);
    if (site != NULL) {
        struct text place = {0};
        text_add_location(&place, site);
        print_label(stream, basename(text_string(&place)));
        text_free(&place);
    }
    fputs("];\n", stream);
}

static void print_trace(FILE *stream, size_t cluster, const json_t *trace) {
    const json_t *usage = json_object_get(trace, "lock_usage");
    enum { LINKED = 1, ON_CYCLE = 3 };
    struct map states = {0};
    field_each (edge, usage, "edges") {
        uint64_t state = field_flag(edge, "cycle") ? ON_CYCLE : LINKED;
        uint64_t from = (uint64_t)field_number(edge, "from"),
                 to = (uint64_t)field_number(edge, "to");
        map_put(&states, from, map_get(&states, from) | state);
        map_put(&states, to, map_get(&states, to) | state);
    }
    char *title = format_string("%s%s", field_string(trace, "path"),
                                field_flag(usage, "edges_cut") ? " (not all edges)" : "");
    open_cluster(stream, cluster, title);
    deallocate(title);
    field_each (lock, usage, "locks") {
        uint64_t state = map_get(&states, (uint64_t)field_number(lock, "id"));
        if (state != 0)
            print_node(stream, cluster, field_number(lock, "id"), lock, state == ON_CYCLE);
    }
    size_t labelled = 0;
    field_each (edge, usage, "edges")
        print_edge(stream, cluster, field_number(edge, "from"), field_number(edge, "to"),
                   labelled++ < LABELLED_EDGE_LIMIT ? json_object_get(edge, "site") : NULL,
                   field_flag(edge, "cycle"));
    fputs("  }\n", stream);
    map_free(&states);
}

/* Each side holds what the one before it waits for. */
static void print_finding(FILE *stream, size_t cluster, const json_t *finding) {
    char *title = format_string("%s %s (%s)", field_string(finding, "kind"),
                                field_string(finding, "id"), field_string(finding, "confidence"));
    open_cluster(stream, cluster, title);
    deallocate(title);
    long long count = 0, number = 0;
    field_each (side, finding, "sides")
        count += !field_is(side, "role", "context");
    field_each (side, finding, "sides") {
        if (field_is(side, "role", "context"))
            continue;
        const json_t *awaited =
            json_object_get(side, field_is(side, "role", "join") ? "joins" : "lock");
        print_node(stream, cluster, number, awaited, true);
        print_edge(stream, cluster, (number > 0 ? number : count) - 1, number,
                   json_object_get(side, "site"), true);
        number++;
    }
    fputs("  }\n", stream);
}

/* A trace's graph has only locks, and only its own. */
static bool needs_own_drawing(const json_t *finding, const json_t *drawn_traces) {
    if (!field_is(finding, "kind", "deadlock") && !field_is(finding, "kind", "potential-deadlock"))
        return false;
    field_each (side, finding, "sides")
        if (field_is(side, "role", "join") || json_object_get(side, "trace") != NULL)
            return true;
    field_each (trace, finding, "traces")
        if (json_object_get(drawn_traces, string_of(trace)) != NULL)
            return false;
    return true;
}

static void write_dot(FILE *stream, const json_t *report, const struct report_style *style) {
    (void)style;
    fputs("digraph locks {\n"
          "  graph [fontname=\"sans-serif\", color=\"#c4c9d2\", labeljust=l, nslimit=4, "
          "mclimit=0.5];\n"
          "  node [fontname=\"monospace\", shape=box, style=rounded];\n"
          "  edge [fontname=\"monospace\", fontsize=10, color=\"#5a6475\"];\n",
          stream);
    size_t cluster = 0;
    json_t *drawn_traces = json_object();
    field_each (trace, report, "traces") {
        if (field_count(json_object_get(trace, "lock_usage"), "edges") == 0)
            continue;
        print_trace(stream, cluster++, trace);
        field_set(drawn_traces, field_string(trace, "path"), json_true());
    }
    field_each (finding, report, "findings")
        if (needs_own_drawing(finding, drawn_traces))
            print_finding(stream, cluster++, finding);
    json_decref(drawn_traces);

    if (!field_flag(report, "complete"))
        fputs("  label=\"The analysis is incomplete.\";\n", stream);
    else if (cluster == 0)
        fputs("  label=\"There is no lock order to draw.\";\n", stream);
    fputs("}\n", stream);
}

const struct report_format dot_format = {.name = "dot",
                                         .extension = "dot",
                                         .other_extension = "gv",
                                         .write = write_dot,
                                         .shows_locks = true};
