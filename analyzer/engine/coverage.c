#include "analyzer/engine/coverage.h"

#include "support/text.h"

#include <inttypes.h>
#include <string.h>

enum { MODULES_NAMED = 6 };

static void describe_remarks(struct analysis *analysis, const struct program *program) {
    vector_each (remark, &program->remarks) {
        const char *text = trace_string(program->symbols, remark->text);
        if (remark->kind == TRACE_SUPPRESSIONS)
            analysis_stopped_early(analysis, "The program's own suppressions are missing: %s",
                                   text);
        else if (remark->kind == TRACE_LIMIT && strcmp(text, TRACE_MAX_SIZE_CAUSE) != 0)
            analysis_limit(analysis, "%s", text);
        else if (remark->count > 0)
            analysis_stopped_early(analysis, "The recorder lost %" PRIu64 " event%s: %s",
                                   remark->count, plural(remark->count), text);
        else
            analysis_stopped_early(analysis, "The recorder lost events: %s", text);
    }
}

/* Modules whose accesses are unseen, and that are in some call stack or that several threads ran.
 */
static void describe_plain_modules(struct analysis *analysis, const struct program *program) {
    const struct trace_symbols *symbols = program->symbols;
    enum { PLAIN = 1, INSTRUMENTED = 2 };
    uint8_t *seen = allocate(symbols->modules.count, 1);
    vector_each (frame, &symbols->frames)
        seen[frame->module] |= frame->flags & TRACE_INSTRUMENTED ? INSTRUMENTED : PLAIN;
    struct text names = {0};
    size_t count = 0;
    for (size_t i = 1; i < symbols->modules.count; i++) {
        const struct trace_module *module = &symbols->modules.items[i];
        bool is_in_stack = seen[i] == PLAIN && !(module->flags & TRACE_INSTRUMENTED);
        if ((module->flags & TRACE_SYSTEM) ||
            (!is_in_stack && map_get(&program->unseen_code, i) != SEVERAL_THREADS))
            continue;
        if (count++ < MODULES_NAMED)
            text_printf(&names, "%s%s%s", count > 1 ? ", " : "",
                        module->flags & TRACE_INSTRUMENTED ? "parts of " : "",
                        basename(trace_string(symbols, module->path)));
    }
    if (count > MODULES_NAMED)
        text_printf(&names, " and %zu more", count - MODULES_NAMED);
    if (count > 0)
        analysis_limit(analysis,
                       "Races were not checked in code built without snarl-cc: %s. Critical "
                       "sections that ran it keep their order, which can hide a race. If it orders "
                       "threads with no atomic instruction or futex call, a race can be false.",
                       text_string(&names));
    text_free(&names);
    deallocate(seen);
}

static bool has_instrumented_module(const struct trace_symbols *symbols) {
    vector_each (module, &symbols->modules)
        if (module->flags & TRACE_INSTRUMENTED)
            return true;
    return false;
}

void describe_coverage(struct analysis *analysis, const struct trace_reader *reader,
                       bool checks_races) {
    const struct program *program = analysis_program(analysis);
    if (trace_reader_damage(reader) != NULL)
        analysis_stopped_early(analysis, "%s", trace_reader_damage(reader));
    describe_remarks(analysis, program);
    if (!checks_races)
        return;
    if (program->accesses > 0 || has_instrumented_module(program->symbols))
        describe_plain_modules(analysis, program);
    else if ((program->properties & TRACE_NAMED) || trace_reader_damage(reader) != NULL)
        analysis_limit(analysis, "Races were not checked: the trace has no memory accesses.");
    else
        analysis_limit(analysis, "Races were not checked: the trace has no memory accesses. To "
                                 "record them, build the program with snarl-cc or snarl-c++.");
}
