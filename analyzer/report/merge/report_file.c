#include "analyzer/report/merge/report_file.h"

#include "analyzer/model/finding.h"
#include "analyzer/report/fields.h"
#include "analyzer/report/policy/names.h"
#include "analyzer/report/policy/text_file.h"

#include <string.h>

/* The lock trees are the deepest part of a report. */
enum { SIZE_LIMIT_MEBIBYTES = 1024, DEPTH_LIMIT = 256 };

static bool is_printable(const char *string) {
    json_t *safe = printable(string);
    bool same = strcmp(string_of(safe), string) == 0;
    json_decref(safe);
    return same;
}

/* Returns what is wrong, or NULL. */
static const char *make_printable(json_t *value, int depth) {
    if (depth > DEPTH_LIMIT)
        return "it is nested too deeply";
    if (json_is_string(value)) {
        json_t *safe = printable(string_of(value));
        json_string_set_nocheck(value, string_of(safe));
        json_decref(safe);
    }
    const char *flaw = NULL;
    for (size_t i = 0; flaw == NULL && i < json_array_size(value); i++)
        flaw = make_printable(json_array_get(value, i), depth + 1);
    for (void *at = json_object_iter(value); flaw == NULL && at != NULL;
         at = json_object_iter_next(value, at))
        flaw = is_printable(json_object_iter_key(at))
                   ? make_printable(json_object_iter_value(at), depth + 1)
                   : "a field's name holds a control character";
    return flaw;
}

static const char *flaw_of_finding(const json_t *finding) {
    if (!is_finding_id(field_string(finding, "id")))
        return "a finding has no \"id\" of eight hexadecimal digits";
    if (finding_kind_named(field_string(finding, "kind")) < 0)
        return "a finding has no known \"kind\"";
    if (confidence_named(field_string(finding, "confidence")) < 0)
        return "a finding has no known \"confidence\"";
    if (!json_is_array(json_object_get(finding, "sites")))
        return "a finding has no list of \"sites\"";
    return NULL;
}

static const char *flaw_of_findings(const json_t *shelf) {
    field_each (finding, shelf, "findings")
        if (flaw_of_finding(finding) != NULL)
            return flaw_of_finding(finding);
    return NULL;
}

static const char *flaw_of_shard(const json_t *report) {
    const json_t *shard = json_object_get(report, "shard");
    if (shard == NULL)
        return NULL;
    if (field_number(shard, "index") < 1 ||
        field_number(shard, "index") > field_number(shard, "count"))
        return "its \"shard\" has no \"index\" from 1 to its \"count\"";
    field_each (trace, report, "traces")
        if (*field_string(trace, "fingerprint") == '\0')
            return "it is a shard, but its trace has no \"fingerprint\"";
    return field_count(report, "traces") == 0 ? "it is a shard, but names no trace" : NULL;
}

static const char *flaw_of_report(json_t *report) {
    if (!json_is_integer(json_object_get(report, "schema")))
        return "it has no \"schema\" that is a whole number";
    if (!json_is_boolean(json_object_get(report, "complete")))
        return "it does not say whether it is \"complete\"";
    if (!json_is_array(json_object_get(report, "findings")))
        return "it has no list of \"findings\"";
    const char *flaw = flaw_of_findings(report);
    flaw = flaw != NULL ? flaw : flaw_of_findings(json_object_get(report, "baseline"));
    flaw = flaw != NULL ? flaw : flaw_of_findings(json_object_get(report, "suppressed"));
    flaw = flaw != NULL ? flaw : flaw_of_shard(report);
    return flaw != NULL ? flaw : make_printable(report, 0);
}

static bool check_report(json_t *report, const char *path, struct error *error) {
    const json_t *schema = json_object_get(report, "schema");
    if (json_is_integer(schema) && json_integer_value(schema) != REPORT_SCHEMA)
        return error_set(error, "%s: a report of schema %lld, but this snarl reads schema %d", path,
                         json_integer_value(schema), REPORT_SCHEMA);
    const char *flaw = flaw_of_report(report);
    return flaw == NULL || error_set(error, "%s: not a JSON report of snarl: %s", path, flaw);
}

json_t *report_file_read(const char *path, struct error *error) {
    struct text text;
    if (!text_file_read(path, SIZE_LIMIT_MEBIBYTES, &text, error))
        return NULL;
    json_error_t cause;
    json_t *report = json_loadb(text.items, text.count, JSON_REJECT_DUPLICATES, &cause);
    if (text.count == 0)
        error_format(error, "%s: is empty; did the analysis that should write it fail?", path);
    else if (report == NULL)
        error_format(error, "%s:%d:%d: not a JSON report: %s", path, cause.line, cause.column,
                     cause.text);
    text_free(&text);
    if (report != NULL && check_report(report, path, error))
        return report;
    json_decref(report);
    return NULL;
}
