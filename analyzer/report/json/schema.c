#include "analyzer/report/json/schema.h"

static const char *kind_name_at(size_t kind) {
    return kind < FINDING_KIND_COUNT ? finding_kinds[kind].name : NULL;
}

static const char *confidence_name_at(size_t confidence) {
    return confidence <= OBSERVED ? confidence_name((enum confidence)confidence) : NULL;
}

static const char *role_name(size_t role) {
    return (const char *[]){"access",  "request", "join", "queued-writer", "call",
                            "context", "free",    "wait", "handler",       NULL}[role];
}

static const char *mode_name(size_t mode) {
    return (const char *[]){"", "read", "write", NULL}[mode];
}

static const char *ending_name(size_t how) {
    return (const char *[]){"exited", "killed", "hung", "unrecorded", NULL}[how];
}

// clang-format off
/* Each row is about a member of THIS. That of a PLAIN one follows from the member's type. */
#define LAYOUT(...) {sizeof(THIS), (const struct field[]){__VA_ARGS__ {0}}}
#define PLAIN(key, member, given) {key, offsetof(THIS, member), _Generic(((THIS *)0)->member, \
    const char *: FIELD_STRING, uint64_t: FIELD_NUMBER, struct optional: FIELD_OPTIONAL,      \
    double: FIELD_REAL, bool: FIELD_BOOL, string_list: FIELD_STRINGS), .options = (given)}
#define BIT(key, member, mask) {key, offsetof(THIS, member), FIELD_BIT, OMITTED, .bit = (mask)}
#define ENUM(key, member, names, given) \
    {key, offsetof(THIS, member), FIELD_ENUM, given, .name_at = (names)}
#define OBJECT(key, member, of, given) \
    {key, offsetof(THIS, member), FIELD_OBJECT, given, .layout = &of##_layout}
#define OBJECTS(key, member, of, given) \
    {key, offsetof(THIS, member), FIELD_OBJECTS, given, .layout = &of##_layout}
#define COUNT(key, member) {key, offsetof(THIS, member), .type = FIELD_COUNT}

#define THIS struct frame
const struct layout frame_layout = LAYOUT(
    PLAIN("file", file, NULLABLE),
    PLAIN("line", line, NULLABLE),
    PLAIN("column", column, OMITTED),
    PLAIN("function", function, NULLABLE),
    PLAIN("signature", signature, OMITTED),
    PLAIN("relative_file", relative_file, OMITTED),
    PLAIN("module", module, OMITTED),
    PLAIN("offset", offset, OMITTED | AS_ADDRESS),
    PLAIN("system", is_system, OMITTED),
    PLAIN("wrapper", is_wrapper, OMITTED),
    PLAIN("plain", is_plain, OMITTED),
);

#undef THIS
#define THIS struct place
static const struct layout place_layout = LAYOUT(
    OBJECT("site", site, frame, 0),
    OBJECTS("stack", stack, frame, 0),
    PLAIN("text", text, OMITTED),
    PLAIN("line_hash", line_hash, OMITTED | AS_HASH),
    PLAIN("by", by, OMITTED),
    PLAIN("how", how, OMITTED),
);

#undef THIS
#define THIS struct quoted_line
static const struct layout quoted_line_layout = LAYOUT(
    PLAIN("line", line, 0),
    PLAIN("text", text, 0),
    PLAIN("caret", caret, OMITTED),
);

#undef THIS
#define THIS struct process_account
const struct layout process_layout = LAYOUT(
    PLAIN("pid", pid, 0),
    PLAIN("command", command, 0),
);

#undef THIS
#define THIS struct thread_account
static const struct layout thread_layout = LAYOUT(
    PLAIN("id", id, 0),
    PLAIN("label", label, 0),
    PLAIN("name", name, OMITTED),
    OBJECT("created", created, place, OMITTED),
    OBJECT("process", process, process, OMITTED),
);

#undef THIS
#define THIS struct memory
static const struct layout memory_layout = LAYOUT(
    ENUM("kind", kind, memory_kind_name, REQUIRED),
    PLAIN("description", description, 0),
    PLAIN("expression", expression, OMITTED),
    PLAIN("member", member, OMITTED),
    PLAIN("name", name, OMITTED),
    PLAIN("module", module, OMITTED),
    PLAIN("address", address, OMITTED | AS_ADDRESS),
    PLAIN("offset", offset, OMITTED),
    PLAIN("size", size, OMITTED),
    OBJECT("allocated", allocated, place, OMITTED),
    PLAIN("thread", thread, OMITTED),
);

#undef THIS
#define THIS struct lock_account
static const struct layout lock_layout = LAYOUT(
    PLAIN("id", id, 0),
    PLAIN("label", label, 0),
    PLAIN("plain_label", plain_label, OMITTED),
    PLAIN("expression", expression, OMITTED),
    PLAIN("member", member, OMITTED),
    PLAIN("name", name, OMITTED),
    PLAIN("type", type, 0),
    OBJECT("made", made, place, 0),
    OBJECT("memory", memory, memory, OMITTED),
);

#undef THIS
#define THIS struct hold_account
static const struct layout hold_layout = LAYOUT(
    OBJECT("lock", lock, lock, 0),
    ENUM("mode", mode, mode_name, OMITTED),
    OBJECT("taken", taken, place, 0),
);

#undef THIS
#define THIS struct access_account
static const struct layout access_layout = LAYOUT(
    ENUM("kind", kind, access_kind_name, REQUIRED),
    PLAIN("size", size, OMITTED),
    PLAIN("atomic", is_atomic, 0),
);

#undef THIS
#define THIS struct side_account
static const struct layout side_layout = LAYOUT(
    ENUM("role", role, role_name, 0),
    PLAIN("waits_too", waits_too, OMITTED),
    OBJECT("thread", thread, thread, 0),
    PLAIN("action", action, 0),
    PLAIN("event", event, 0),
    OBJECT("site", site, frame, 0),
    OBJECTS("stack", stack, frame, 0),
    OBJECTS("source", source, quoted_line, 0),
    OBJECT("access", access, access, OMITTED),
    OBJECT("lock", lock, lock, OMITTED),
    ENUM("mode", mode, mode_name, OMITTED),
    OBJECT("joins", joins, thread, OMITTED),
    OBJECTS("held", held, hold, 0),
    PLAIN("more_held", more_held, OMITTED),
    PLAIN("trace", trace, OMITTED),
);

#undef THIS
#define THIS struct step_account
static const struct layout step_layout = LAYOUT(
    PLAIN("thread", thread, 0),
    PLAIN("label", label, 0),
    PLAIN("action", action, 0),
    OBJECT("site", site, frame, 0),
    OBJECT("caller", caller, frame, OMITTED),
    PLAIN("side", side, OMITTED),
);

#undef THIS
#define THIS struct witness_account
static const struct layout witness_layout = LAYOUT(
    PLAIN("checked", is_checked, 0),
    OBJECTS("steps", steps, step, 0),
    OBJECTS("recorded", recorded, step, 0),
    PLAIN("omitted", omitted, OMITTED),
);

#undef THIS
#define THIS struct account
static const struct layout account_layout = LAYOUT(
    PLAIN("title", title, 0),
    PLAIN("why", why, 0),
    PLAIN("notes", notes, 0),
    PLAIN("output", output, OMITTED),
    OBJECT("memory", memory, memory, OMITTED),
    OBJECTS("sites", sites, frame, REQUIRED),
    OBJECTS("sides", sides, side, 0),
    OBJECT("witness", witness, witness, OMITTED),
);

#undef THIS
#define THIS struct instance
static const struct layout instance_layout = LAYOUT(
    ENUM("kind", kind, kind_name_at, REQUIRED),
    ENUM("confidence", confidence, confidence_name_at, REQUIRED),
    PLAIN("subject", subject, OMITTED | AS_HASH),
    PLAIN("callers", callers, OMITTED | AS_HASH),
    BIT("assumes_no_unseen_order", flags, INSTANCE_ASSUMES_NO_UNSEEN_ORDER),
    BIT("assumes_incidental_reads", flags, INSTANCE_ASSUMES_INCIDENTAL_READS),
    BIT("standstill", flags, INSTANCE_STANDSTILL),
    BIT("may_follow_earlier_race", flags, INSTANCE_MAY_FOLLOW),
    PLAIN("suppression", suppression, OMITTED),
    PLAIN("known", is_known, OMITTED),
    OBJECT("", account, account, FLAT),
);

#undef THIS
#define THIS struct confirmation
static const struct layout confirmation_layout = LAYOUT(
    PLAIN("happened", happened, 0),
    PLAIN("runs", runs, 0),
    PLAIN("steps", steps, OMITTED),
    PLAIN("steps_followed", steps_followed, OMITTED),
);

#undef THIS
#define THIS struct finding
static const struct layout finding_layout = LAYOUT(
    PLAIN("id", id, REQUIRED),
    PLAIN("hash", hash, OMITTED | AS_HASH),
    PLAIN("fails", fails, 0),
    PLAIN("algorithms", algorithms, 0),
    PLAIN("asked_for", is_asked_for, OMITTED),
    PLAIN("count", count, 0),
    OBJECTS("other_instances", instances, instance, FLAT | OMITTED),
    BIT("more_callers", overflow, MORE_CALLERS),
    BIT("more_members", overflow, MORE_MEMBERS),
    BIT("more_subjects", overflow, MORE_SUBJECTS),
    OBJECT("confirmation", confirmation, confirmation, OMITTED),
    PLAIN("seed", seed, OMITTED),
    PLAIN("run", run, OMITTED),
    PLAIN("schedule", schedule, OMITTED),
    PLAIN("cause", cause, OMITTED),
    PLAIN("same_cause_as", same_cause_as, OMITTED),
    PLAIN("suppressed_by", suppressed_by, OMITTED),
    PLAIN("traces", traces, 0),
);

#undef THIS
#define THIS struct profile_row
static const struct layout profile_row_layout = LAYOUT(
    PLAIN("lock", lock, 0),
    PLAIN("acquisitions", acquisitions, 0),
    PLAIN("reads", reads, 0),
    PLAIN("contended", contended, 0),
    PLAIN("wait", wait, 0),
    PLAIN("longest_wait", longest_wait, 0),
    PLAIN("hold", hold, 0),
    PLAIN("longest_hold", longest_hold, 0),
);

#undef THIS
#define THIS struct edge_account
static const struct layout edge_layout = LAYOUT(
    PLAIN("from", from, 0),
    PLAIN("to", to, 0),
    PLAIN("count", count, 0),
    PLAIN("cycle", is_on_cycle, 0),
    OBJECT("site", site, frame, 0),
    OBJECTS("source", source, quoted_line, OMITTED),
);

#undef THIS
#define THIS struct node_account
static const struct layout node_layout = LAYOUT(
    PLAIN("lock", lock, 0),
    PLAIN("count", count, 0),
    OBJECT("site", site, frame, 0),
    OBJECTS("children", children, node, 0),
);

#undef THIS
#define THIS struct tree_account
static const struct layout tree_layout = LAYOUT(
    OBJECT("thread", thread, thread, 0),
    OBJECTS("roots", roots, node, 0),
    PLAIN("cut", is_cut, 0),
);

#undef THIS
#define THIS struct lock_report
const struct layout lock_report_layout = LAYOUT(
    OBJECTS("locks", locks, lock, 0),
    PLAIN("timed", is_timed, 0),
    OBJECTS("profile", profile, profile_row, 0),
    OBJECTS("edges", edges, edge, 0),
    OBJECTS("trees", trees, tree, 0),
    PLAIN("profile_omitted", profile_omitted, 0),
    PLAIN("edges_cut", are_edges_cut, 0),
    PLAIN("trees_omitted", trees_omitted, 0),
);

#undef THIS
#define THIS struct lock_order
static const struct layout lock_order_layout = LAYOUT(
    PLAIN("from", from, 0),
    PLAIN("to", to, 0),
    PLAIN("from_lock", from_lock, 0),
    PLAIN("from_shared", is_from_shared, 0),
    PLAIN("to_shared", is_to_shared, 0),
    PLAIN("gates", gates, 0),
    OBJECT("side", side, side, REQUIRED),
);

#undef THIS
#define THIS struct ending
static const struct layout ending_layout = LAYOUT(
    ENUM("how", how, ending_name, REQUIRED),
    PLAIN("code", code, OMITTED),
    PLAIN("signal", signal, OMITTED),
);

#undef THIS
#define THIS struct recorded_rule
static const struct layout recorded_rule_layout = LAYOUT(
    PLAIN("origin", origin, 0),
    PLAIN("line", line, 0),
    PLAIN("text", text, 0),
);

#undef THIS
#define THIS struct trace_summary
static const struct layout trace_layout = LAYOUT(
    PLAIN("path", path, 0),
    PLAIN("fingerprint", fingerprint, OMITTED),
    PLAIN("events", events, 0),
    PLAIN("accesses", accesses, 0),
    PLAIN("threads", threads, 0),
    PLAIN("locks", locks, 0),
    PLAIN("processes", processes, 0),
    PLAIN("command", command, OMITTED),
    OBJECT("ending", ending, ending, OMITTED),
    PLAIN("seed", seed, OMITTED),
    PLAIN("kept", is_kept, OMITTED | AS_BOOL),
    OBJECTS("suppressions", suppressions, recorded_rule, OMITTED),
    OBJECT("lock_usage", lock_usage, lock_report, OMITTED),
    OBJECTS("lock_orders", lock_orders, lock_order, OMITTED),
);

#undef THIS
#define THIS struct shard
static const struct layout shard_layout = LAYOUT(
    PLAIN("index", index, 0),
    PLAIN("count", count, 0),
);

#undef THIS
#define THIS struct suppressed
static const struct layout suppressed_layout = LAYOUT(
    COUNT("count", findings),
    OBJECTS("findings", findings, finding, 0),
    PLAIN("unused", unused, 0),
);

#undef THIS
#define THIS struct fixed_finding
static const struct layout fixed_layout = LAYOUT(
    PLAIN("id", id, 0),
    PLAIN("kind", kind, 0),
    PLAIN("title", title, 0),
);

#undef THIS
#define THIS struct baseline_result
static const struct layout baseline_layout = LAYOUT(
    COUNT("known", known),
    OBJECTS("findings", known, finding, 0),
    OBJECTS("fixed", fixed, fixed, 0),
    PLAIN("written", written, OMITTED),
);

#undef THIS
#define THIS struct comparison_row
static const struct layout comparison_row_layout = LAYOUT(
    PLAIN("name", name, 0),
    PLAIN("looks_for", looks_for, 0),
    PLAIN("findings", findings, 0),
    PLAIN("racy_events", racy_events, 0),
    PLAIN("seconds", seconds, 0),
    PLAIN("peak_bytes", peak_bytes, 0),
);

#undef THIS
#define THIS struct exploration
static const struct layout exploration_layout = LAYOUT(
    PLAIN("runs", runs, REQUIRED),
);

#undef THIS
#define THIS struct report
static const struct layout analysis_layout = LAYOUT(
    PLAIN("algorithms", algorithms, 0),
    PLAIN("chosen", are_algorithms_chosen, 0),
);

/* Beside "schema", "tool" and "complete", which follow from the rest. */
const struct layout report_layout = LAYOUT(
    PLAIN("incomplete", incomplete, 0),
    PLAIN("limits", limits, 0),
    PLAIN("warnings", warnings, 0),
    {"analysis", 0, FIELD_GROUP, .layout = &analysis_layout},
    PLAIN("configuration", configuration, OMITTED),
    OBJECTS("traces", traces, trace, 0),
    OBJECT("shard", shard, shard, OMITTED),
    OBJECT("exploration", exploration, exploration, OMITTED),
    OBJECTS("findings", findings, finding, REQUIRED),
    OBJECT("suppressed", suppressed, suppressed, OMITTED),
    OBJECT("baseline", baseline, baseline, OMITTED),
    OBJECTS("algorithms", comparison, comparison_row, OMITTED),
);
#undef THIS
// clang-format on
