#include "tests/unit/analyzed.h"

#include "support/text.h"
#include "tests/unit/testing.h"

#include <string.h>

static uint32_t algorithms_named(const char *names) {
    uint32_t chosen = 0;
    char *copy = copy_string(names);
    for (char *rest = copy, *name; (name = strsep(&rest, ",")) != NULL;) {
        uint32_t index = algorithm_find(name);
        if (index == NONE)
            fail_msg("no algorithm is called %s", name);
        else
            chosen |= UINT32_C(1) << index;
    }
    deallocate(copy);
    return chosen;
}

struct analyzed analyze_reader(struct trace_reader *reader, const char *names) {
    struct analysis_options options = {.algorithms = names != NULL ? algorithms_named(names) : 0,
                                       .exhaustive = names != NULL,
                                       .jobs = 1};
    struct analysis *analysis = analysis_new(reader, &options, &all_engines);
    struct error error;
    if (!analysis_run(analysis, &error) || !analysis_conclude(analysis, &error))
        fail_msg("%s", error.message);
    return (struct analyzed){reader, analysis, analysis_findings(analysis)};
}

struct analyzed analyze_text(const char *text, const char *names) {
    struct error error;
    struct trace_reader *reader = trace_reader_from_text("scenario", text, &error);
    if (reader == NULL)
        fail_msg("%s", error.message);
    return analyze_reader(reader, names);
}

struct analyzed analyze_small_trace(const struct small_trace *trace, const char *names) {
    return analyze_reader(trace_reader_from_memory(trace->events.items, trace->events.count,
                                                   &trace->symbols, trace->properties),
                          names);
}

void analyzed_free(struct analyzed *analyzed) {
    analysis_free(analyzed->analysis);
    trace_reader_close(analyzed->reader);
}

uint64_t analyzed_racy_events(const struct analyzed *analyzed, const char *name) {
    return analysis_result(analyzed->analysis, algorithm_find(name)).racy_events;
}

uint64_t instance_lines(const struct analyzed *analyzed, const struct instance *instance) {
    uint64_t lines = 0;
    for (size_t i = 0; i < instance->side_count; i++) {
        if (instance->sides[i].role == SIDE_CONTEXT)
            continue;
        uint32_t line =
            trace_site_frame(trace_reader_symbols(analyzed->reader), instance->sides[i].site)->line;
        assert_in_range(line, 1, SMALL_TRACE_EVENTS);
        lines |= EVENT_BIT((line - 1) % SMALL_TRACE_EVENTS);
    }
    return lines;
}

struct bugs analyzed_bugs(const struct analyzed *analyzed, enum finding_kind kind,
                          enum confidence least) {
    struct bugs bugs = {0};
    each_lead (instance, analyzed->findings)
        if (instance->kind == kind && instance->confidence >= least)
            bugs_add(&bugs, instance_lines(analyzed, instance));
    return bugs;
}

static void add_finding(struct text *text, const struct instance *instance, uint64_t lines) {
    text_printf(text, "%s%s %s", text->count > 0 ? "; " : "", confidence_name(instance->confidence),
                finding_kinds[instance->kind].name);
    char separator = ' ';
    each_event (index, lines) {
        text_printf(text, "%c%u", separator, (unsigned)index + 1);
        separator = ',';
    }
}

char *analyzed_summary(const struct analyzed *analyzed) {
    struct bugs places = {0};
    each_lead (instance, analyzed->findings)
        bugs_add(&places, instance_lines(analyzed, instance));
    struct text text = {0};
    vector_each (lines, &places)
        each_lead (instance, analyzed->findings)
            if (instance_lines(analyzed, instance) == *lines)
                add_finding(&text, instance, *lines);
    char *summary = copy_string(text_string(&text));
    text_free(&text);
    vector_free(&places);
    return summary;
}

void assert_findings_at(const char *text, const char *names, const char *expected, const char *file,
                        int line) {
    struct analyzed analyzed = analyze_text(text, names);
    char *summary = analyzed_summary(&analyzed);
    analyzed_free(&analyzed);
    if (strcmp(summary, expected) != 0)
        print_error("with %s:\n", names != NULL ? names : "the default analysis");
    _assert_string_equal(summary, expected, file, line);
    deallocate(summary);
}
