/* SARIF 2.1.0, with the fields and within the limits that GitHub code scanning sets. It would
 * raise an alert for every result, so findings that are suppressed, known or (unless asked for)
 * merely suspected are left out. */
#include "analyzer/report/formats/format.h"

#include "analyzer/report/formats/phrases.h"
#include "analyzer/report/formats/sarif_location.h"
#include "analyzer/report/json/library.h"

#include <ctype.h>
#include <sys/param.h>

#define SCHEMA                                                                                     \
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"

enum { RESULT_LIMIT = 25000, FLOW_LOCATION_LIMIT = 10000, RELATED_LIMIT = 100 };

/* Takes over `value`, and adds it to the array under `key`, which it makes if need be. */
static void append(json_t *object, const char *key, json_t *value) {
    if (json_object_get(object, key) == NULL)
        json_object_set_new(object, key, json_array());
    json_array_append_new(json_object_get(object, key), value);
}

static json_t *describe_rules(void) {
    json_t *rules = json_array();
    for (const struct kind *kind = finding_kinds; kind < finding_kinds + FINDING_KIND_COUNT; kind++)
        json_array_append_new(
            rules,
            json_pack("{ss s{so} s{ss} s{ss} s{s[ss]}}", "id", kind->name, "shortDescription",
                      "text",
                      json_sprintf("%c%s", toupper((unsigned char)kind->noun[0]), kind->noun + 1),
                      "fullDescription", "text", kind->meaning, "help", "text", kind->remedy,
                      "properties", "tags", "concurrency", "correctness"));
    return rules;
}

static json_t *describe_side(const struct side_account *side) {
    return sarif_message("%s %s", side->thread->label, side->action);
}

static json_t *locate_side(struct locator *locator, const struct side_account *side) {
    return sarif_location(locator, side->site, &side->source, describe_side(side));
}

static json_t *locate_main_site(struct locator *locator, const struct instance *instance) {
    const struct frame *site = instance_site(instance);
    list_each (side, &instance->account->sides)
        if (instance->account->sites.count == 0 ||
            (is_same_line(side->site, site) && side->site->column == site->column &&
             side->site->offset.value == site->offset.value))
            return locate_side(locator, side);
    return sarif_location(locator, site, NULL, NULL);
}

/* At a caller, since its lines are those of the lead. */
static json_t *locate_instance(struct locator *locator, const struct finding *finding,
                               const struct instance *instance) {
    const struct frame *caller = NULL;
    list_each (side, &instance->account->sides)
        if (caller == NULL && side->role != SIDE_CONTEXT)
            caller = side_caller(side);
    struct text phrase = {0};
    text_add_instance(&phrase, finding, instance);
    json_t *message = sarif_message("%s", text_string(&phrase));
    text_free(&phrase);
    return sarif_location(locator, caller != NULL ? caller : instance_site(instance), NULL,
                          message);
}

/* Takes over `location`. */
static void add_link(json_t *result, struct text *message, const char *before, json_t *location) {
    size_t id = json_array_size(json_object_get(result, "relatedLocations")) + 1;
    json_object_set_new(location, "id", json_integer((json_int_t)id));
    append(result, "relatedLocations", location);
    const json_t *words = json_object_get(json_object_get(location, "message"), "text");
    text_printf(message, "%s[%s](%zu)", before, json_string_value(words), id);
}

/* Only the first location is shown, so the message links to every side and instance. */
static void add_message(json_t *result, struct locator *locator, const struct finding *finding) {
    const struct account *account = account_of(finding);
    size_t others = MIN(finding->instances.count - 1, RELATED_LIMIT / 2);
    struct text message = {0};
    sarif_add_text(&message, account->title);
    text_printf(&message, " (%s)", confidence_name(finding_confidence(finding)));
    for (size_t i = 0; i < account->sides.count && i + others < RELATED_LIMIT; i++)
        add_link(result, &message, i == 0 ? ": " : "; ",
                 locate_side(locator, account->sides.items[i]));
    text_add(&message, ". ");
    sarif_add_text(&message, account->why);
    list_each (note, &account->notes) {
        text_add(&message, " ");
        sarif_add_text(&message, note);
    }
    if (finding->cause != NULL) {
        text_add(&message, " ");
        sarif_add_text(&message, finding->cause);
    }
    for (size_t i = 1; i <= others; i++)
        add_link(result, &message, i == 1 ? " Also " : "; ",
                 locate_instance(locator, finding, finding->instances.items[i]));
    text_add(&message, others > 0 ? "." : "");
    if (overflow_phrase(finding) != NULL)
        text_printf(&message, " It has %s.", overflow_phrase(finding));
    json_object_set_new(result, "message", json_pack("{ss}", "text", text_string(&message)));
    text_free(&message);
}

/* A flow runs from the outermost call inwards. */
static json_t *flow_of_stack(struct locator *locator, const struct side_account *side) {
    json_t *flow = json_pack("{so}", "message", describe_side(side));
    for (size_t i = side->stack.count; i-- > 0;) {
        const struct frame *frame = side->stack.items[i];
        json_t *message =
            i == 0 ? describe_side(side)
                   : sarif_message("in %s", frame->function != NULL ? frame->function : "?");
        append(flow, "locations",
               json_pack("{so sI}", "location", sarif_location(locator, frame, NULL, message),
                         "nestingLevel", (json_int_t)(side->stack.count - 1 - i)));
    }
    return flow;
}

static void add_stacks(json_t *result, struct locator *locator, const struct account *account,
                       size_t *room) {
    json_t *flows = json_array();
    list_each (side, &account->sides) {
        if (side->stack.count == 0 || side->stack.count > *room)
            continue;
        *room -= side->stack.count;
        json_array_append_new(flows, flow_of_stack(locator, side));
    }
    if (json_array_size(flows) > 0)
        append(result, "codeFlows",
               json_pack("{so sO}", "message", sarif_message("The call stacks"), "threadFlows",
                         flows));
    json_decref(flows);
}

static void add_witness(json_t *result, struct locator *locator,
                        const struct witness_account *witness, size_t room) {
    if (witness == NULL || witness->steps.count == 0 || witness->steps.count > room)
        return;
    json_t *flows = json_array(), *by_label = json_object();
    json_int_t order = 0;
    list_each (step, &witness->steps) {
        json_t *flow = json_object_get(by_label, step->label);
        if (flow == NULL) {
            flow = json_pack("{so}", "message", sarif_message("%s", step->label));
            json_object_set_new_nocheck(by_label, step->label, flow);
            json_array_append(flows, flow);
        }
        json_t *message = sarif_message("%s %s", step->label, step->action);
        append(flow, "locations",
               json_pack("{so sI ss}", "location",
                         sarif_location(locator, step->site, NULL, message), "executionOrder",
                         ++order, "importance", step->side.is_known ? "essential" : "important"));
    }
    json_decref(by_label);
    append(result, "codeFlows",
           json_pack("{so so}", "message", sarif_message("A schedule that runs into it"),
                     "threadFlows", flows));
}

static const char *level_of(const struct finding *finding) {
    if (finding->fails)
        return "error";
    return finding_confidence(finding) == SUSPECTED ? "note" : "warning";
}

static json_t *describe_properties(const struct finding *finding) {
    json_t *algorithms = json_array();
    list_each (name, &finding->algorithms)
        json_array_append_new(algorithms, json_string(name));
    return json_pack("{ss ss so sI}", "id", finding->id, "confidence",
                     confidence_name(finding_confidence(finding)), "algorithms", algorithms,
                     "count", (json_int_t)MIN(finding->count, INT64_MAX));
}

static json_t *describe_result(struct locator *locator, const struct finding *finding) {
    const struct instance *lead = finding_lead(finding);
    json_t *result = json_pack("{ss ss si}", "ruleId", finding_kind(finding)->name, "level",
                               level_of(finding), "ruleIndex", (int)lead->kind);
    const char *trace = finding->traces.count > 0 ? finding->traces.items[0] : "";
    locator->fallback = *trace != '\0' ? trace : "unknown";
    add_message(result, locator, finding);
    append(result, "locations", locate_main_site(locator, lead));

    size_t room = FLOW_LOCATION_LIMIT;
    add_stacks(result, locator, lead->account, &room);
    add_witness(result, locator, lead->account->witness, room);
    json_object_set_new(result, "partialFingerprints",
                        json_pack("{ss+ ss}", "primaryLocationLineHash", finding->id, ":1",
                                  "snarlId/v1", finding->id));
    json_object_set_new(result, "properties", describe_properties(finding));
    return result;
}

static void notify(json_t *invocation, const char *level, json_t *message) {
    append(invocation, "toolExecutionNotifications",
           json_pack("{ss so}", "level", level, "message", message));
}

static json_t *describe_invocation(const struct report *report) {
    json_t *invocation = json_pack("{sb}", "executionSuccessful", report_is_complete(report));
    list_each (sentence, &report->incomplete)
        notify(invocation, "error", sarif_message("%s", sentence));
    list_each (sentence, &report->warnings)
        notify(invocation, "warning", sarif_message("%s", sentence));
    list_each (sentence, &report->limits)
        notify(invocation, "note", sarif_message("%s", sentence));
    if (report->configuration != NULL)
        notify(invocation, "note",
               sarif_message("Used the configuration %s.", report->configuration));
    return invocation;
}

static void write_sarif(FILE *stream, const struct report *report,
                        const struct report_style *style) {
    json_t *results = json_array(), *invocation = describe_invocation(report);
    struct locator locator = {.artifacts = json_object()};
    size_t wanted = 0;
    list_each (finding, &report->findings) {
        bool shown = style->suspected || finding_is_counted(finding);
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
    print_document(stream, log, 0);
    json_decref(locator.artifacts);
}

const struct report_format sarif_format = {
    .name = "sarif", .extension = "sarif", .write = write_sarif};
