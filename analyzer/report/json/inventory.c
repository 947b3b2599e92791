#include "analyzer/report/json/inventory.h"

#include "analyzer/report/json/library.h"
#include "analyzer/report/json/write.h"

static json_t *array_of(const string_list *strings) {
    json_t *array = json_array();
    list_each (string, strings)
        json_array_append_new(array, json_string(string));
    return array;
}

void inventory_print_json(FILE *stream, const struct inventory *inventory) {
    json_t *processes = json_array(), *modules = json_array(), *kinds = json_object();
    list_each (process, &inventory->processes)
        json_array_append_new(processes, structure_to_json(process, &process_layout));
    list_each (module, &inventory->modules)
        json_array_append_new(modules,
                              json_pack("{ss ss sb}", "path", module->path, "build_id",
                                        module->build_id, "instrumented", module->is_instrumented));
    for (size_t kind = 0; kind < TRACE_KIND_COUNT; kind++)
        if (inventory->kinds[kind] > 0)
            json_object_set_new(kinds, trace_kinds[kind].verb,
                                json_integer((json_int_t)inventory->kinds[kind]));
    json_t *bytes =
        inventory->bytes.is_known ? json_integer((json_int_t)inventory->bytes.value) : NULL;
    json_t *seconds =
        inventory->microseconds > 0 ? json_real((double)inventory->microseconds / 1e6) : NULL;
    json_t *usage = inventory->lock_usage != NULL
                        ? structure_to_json(inventory->lock_usage, &lock_report_layout)
                        : NULL;
    json_t *document = json_pack(
        "{si ss ss sb ss sb so so so so so* sI sI sI sI sI so* so so*}", "schema", REPORT_SCHEMA,
        "trace", inventory->path, "form", inventory->form, "complete", inventory->gaps.count == 0,
        "order", inventory->has_total_order ? "total" : "segments", "addresses",
        inventory->has_addresses, "processes", processes, "modules", modules, "gaps",
        array_of(&inventory->gaps), "limits", array_of(&inventory->limits), "bytes", bytes,
        "events", (json_int_t)inventory->events, "accesses", (json_int_t)inventory->accesses,
        "threads", (json_int_t)inventory->threads, "locks", (json_int_t)inventory->locks, "sites",
        (json_int_t)inventory->sites, "seconds", seconds, "kinds", kinds, "lock_usage", usage);
    print_document(stream, document, JSON_REAL_PRECISION(9));
}
