/* SARIF 2.1.0, with the fields and within the limits that GitHub code scanning sets. It would
 * raise an alert for every result, so findings that are suppressed, known or (unless asked for)
 * merely suspected are left out. */
#include "analyzer/report/formats/format.h"

#include "analyzer/report/formats/sarif_location.h"
#include "support/vector.h"

#define SCHEMA                                                                                     \
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"

enum { RESULT_LIMIT = 25000, FLOW_LOCATION_LIMIT = 10000, RELATED_LIMIT = 100 };

static const struct rule {
    const char *kind, *name, *meaning, *help;
} rules[] = {
    {"data-race", "Data race",
     "Two threads use the same memory with nothing to order them, and at least one of them writes.",
     "Hold one lock around both accesses, make both atomic, or order the threads."},
    {"potential-deadlock", "Potential deadlock",
     "Threads take locks in orders that can leave each of them waiting for another.",
     "Take the locks in one order everywhere, or release one before taking the next."},
    {"deadlock", "Deadlock", "Threads waited for each other for ever in the recorded run.",
     "Take the locks in one order everywhere, and hold none while waiting for a thread."},
    {"double-lock", "Double lock", "A thread asks for a lock that it already holds.",
     "Release the lock first, or call a version of the function that expects it to be held."},
    {"bad-unlock", "Bad unlock",
     "A lock is released by a thread that does not hold it, or destroyed while it is held.",
     "Release each lock once, in the thread that took it, before it is destroyed."},
    {"lock-leak", "Leaked lock", "A thread ends while it holds a lock.",
     "Release the lock on every path out of the thread, errors and cancellation included."},
    {"stall", "Long wait", "A thread waited for longer than the threshold.",
     "Hold locks for less time, and none around calls that block."},
    {"api-misuse", "Misuse of the threads API",
     "A condition or barrier is used against its rules, or a thread is never joined.",
     "The message names the rule that was broken."},
};

static json_t *describe_rules(void) {
    json_t *all = json_array();
    for (const struct rule *rule = rules; rule < rules + COUNT_OF(rules); rule++)
        json_array_append_new(
            all, json_pack("{ss s{ss} s{ss} s{ss} s{s[ss]}}", "id", rule->kind, "shortDescription",
                           "text", rule->name, "fullDescription", "text", rule->meaning, "help",
                           "text", rule->help, "properties", "tags", "concurrency", "correctness"));
    return all;
}

static const char *label_of(const json_t *side) {
    return field_string(json_object_get(side, "thread"), "label");
}

static json_t *describe_side(const json_t *side) {
    return sarif_message("%s %s", label_of(side), field_string(side, "action"));
}

static json_t *locate_side(struct locator *locator, const json_t *side) {
    return sarif_location(locator, json_object_get(side, "site"), json_object_get(side, "source"),
                          describe_side(side));
}

static json_t *locate_main_site(struct locator *locator, const json_t *finding) {
    const json_t *site = main_site(finding);
    field_each (side, finding, "sides")
        if (site == NULL || json_equal(json_object_get(side, "site"), site))
            return locate_side(locator, side);
    return sarif_location(locator, site, NULL, NULL);
}

/* Only the first location is shown, so the message links to every side. */
static void add_sides(json_t *result, struct locator *locator, const json_t *finding) {
    struct text message = {0};
    sarif_add_text(&message, field_string(finding, "title"));
    text_printf(&message, " (%s)", field_string(finding, "confidence"));
    int number = 0;
    field_each (side, finding, "sides") {
        if (++number > RELATED_LIMIT)
            break;
        json_t *location = locate_side(locator, side);
        field_set(location, "id", json_integer(number));
        field_append(result, "relatedLocations", location);
        text_printf(&message, "%s[%s](%d)", number == 1 ? ": " : "; ",
                    field_string(json_object_get(location, "message"), "text"), number);
    }
    text_add(&message, ". ");
    sarif_add_text(&message, field_string(finding, "why"));
    field_each (note, finding, "notes") {
        text_add(&message, " ");
        sarif_add_text(&message, string_of(note));
    }
    field_set(result, "message", json_pack("{ss}", "text", text_string(&message)));
    text_free(&message);

    field_append(result, "locations", locate_main_site(locator, finding));
}

/* A flow runs from the outermost call inwards. */
static json_t *flow_of_stack(struct locator *locator, const json_t *side) {
    json_t *flow = json_pack("{so}", "message", describe_side(side));
    const json_t *stack = json_object_get(side, "stack");
    for (size_t i = json_array_size(stack); i-- > 0;) {
        const json_t *frame = json_array_get(stack, i);
        const char *function = field_string(frame, "function");
        json_t *message = i == 0 ? describe_side(side)
                                 : sarif_message("in %s", *function != '\0' ? function : "?");
        field_append(flow, "locations",
                     json_pack("{so sI}", "location", sarif_location(locator, frame, NULL, message),
                               "nestingLevel", (json_int_t)(json_array_size(stack) - 1 - i)));
    }
    return flow;
}

static void add_stacks(json_t *result, struct locator *locator, const json_t *finding,
                       size_t *room) {
    json_t *flows = json_array();
    field_each (side, finding, "sides") {
        size_t depth = field_count(side, "stack");
        if (depth == 0 || depth > *room)
            continue;
        *room -= depth;
        json_array_append_new(flows, flow_of_stack(locator, side));
    }
    if (json_array_size(flows) > 0)
        field_append(result, "codeFlows",
                     json_pack("{so sO}", "message", sarif_message("The call stacks"),
                               "threadFlows", flows));
    json_decref(flows);
}

static void add_witness(json_t *result, struct locator *locator, const json_t *witness,
                        size_t room) {
    if (field_count(witness, "steps") == 0 || field_count(witness, "steps") > room)
        return;
    json_t *flows = json_array(), *by_label = json_object();
    json_int_t order = 0;
    field_each (step, witness, "steps") {
        const char *label = field_string(step, "label");
        if (json_object_get(by_label, label) == NULL) {
            field_set(by_label, label, json_pack("{so}", "message", sarif_message("%s", label)));
            json_array_append(flows, json_object_get(by_label, label));
        }
        json_t *message = sarif_message("%s %s", label, field_string(step, "action"));
        bool shows_bug = json_object_get(step, "side") != NULL;
        field_append(
            json_object_get(by_label, label), "locations",
            json_pack("{so sI ss}", "location",
                      sarif_location(locator, json_object_get(step, "site"), NULL, message),
                      "executionOrder", ++order, "importance",
                      shows_bug ? "essential" : "important"));
    }
    json_decref(by_label);
    field_append(result, "codeFlows",
                 json_pack("{so so}", "message", sarif_message("A schedule that runs into it"),
                           "threadFlows", flows));
}

static const char *level_of(const json_t *finding) {
    if (field_flag(finding, "fails"))
        return "error";
    return is_suspected(finding) ? "note" : "warning";
}

static json_t *describe_result(struct locator *locator, const json_t *finding) {
    const char *id = field_string(finding, "id");
    json_t *result =
        json_pack("{ss ss}", "ruleId", field_string(finding, "kind"), "level", level_of(finding));
    for (size_t i = 0; i < COUNT_OF(rules); i++)
        if (field_is(finding, "kind", rules[i].kind))
            field_set_number(result, "ruleIndex", i);
    const char *trace = string_of(json_array_get(json_object_get(finding, "traces"), 0));
    locator->fallback = *trace != '\0' ? trace : "unknown";
    add_sides(result, locator, finding);

    size_t room = FLOW_LOCATION_LIMIT;
    add_stacks(result, locator, finding, &room);
    add_witness(result, locator, json_object_get(finding, "witness"), room);
    field_set(result, "partialFingerprints",
              json_pack("{ss+ ss}", "primaryLocationLineHash", id, ":1", "snarlId/v1", id));
    field_set(result, "properties",
              json_pack("{ss ss sO* sO*}", "id", id, "confidence",
                        field_string(finding, "confidence"), "algorithms",
                        json_object_get(finding, "algorithms"), "count",
                        json_object_get(finding, "count")));
    return result;
}

static void notify(json_t *invocation, const char *level, json_t *message) {
    field_append(invocation, "toolExecutionNotifications",
                 json_pack("{ss so}", "level", level, "message", message));
}

static json_t *describe_invocation(const json_t *report) {
    json_t *invocation = json_pack("{sb}", "executionSuccessful", field_flag(report, "complete"));
    field_each (sentence, report, "incomplete")
        notify(invocation, "error", sarif_message("%s", string_of(sentence)));
    field_each (sentence, report, "warnings")
        notify(invocation, "warning", sarif_message("%s", string_of(sentence)));
    field_each (sentence, report, "limits")
        notify(invocation, "note", sarif_message("%s", string_of(sentence)));
    return invocation;
}

static void write_sarif(FILE *stream, const json_t *report, const struct report_style *style) {
    json_t *results = json_array(), *invocation = describe_invocation(report);
    struct locator locator = {.artifacts = json_object()};
    size_t wanted = 0;
    field_each (finding, report, "findings") {
        bool shown = style->suspected || is_counted(finding);
        if (shown && ++wanted <= RESULT_LIMIT)
            json_array_append_new(results, describe_result(&locator, finding));
    }
    if (wanted > RESULT_LIMIT)
        notify(invocation, "warning",
               sarif_message("Only the first %d of %zu findings are here.", RESULT_LIMIT, wanted));

    json_t *log = json_pack("{ss ss s[{s{s{ss ss so}} s[o] ss so}]}", "$schema", SCHEMA, "version",
                            "2.1.0", "runs", "tool", "driver", "name", "snarl", "version",
                            SNARL_VERSION, "rules", describe_rules(), "invocations", invocation,
                            "columnKind", "unicodeCodePoints", "results", results);
    report_format_named("json")->write(stream, log, style);
    json_decref(log);
    json_decref(locator.artifacts);
}

const struct report_format sarif_format = {
    .name = "sarif", .extension = "sarif", .write = write_sarif};
