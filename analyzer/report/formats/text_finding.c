/* One finding in the text format. */
#include "analyzer/report/formats/text.h"

#include <inttypes.h>
#include <string.h>

enum { SITES_NAMED = 4, LOCKS_SHOWN = 6, STEPS_SHOWN = 12, TRACES_NAMED = 3 };

void show_sites(struct printer *out, const struct finding *finding) {
    const struct frame *named[SITES_NAMED];
    size_t count = 0;
    list_each (site, &account_of(finding)->sites) {
        if (has_line(named, count, site))
            continue;
        if (count == SITES_NAMED) {
            printer_words(out, PLAIN, " and elsewhere");
            return;
        }
        printer_words(out, PLAIN, "%s", count > 0 ? " and " : "");
        printer_location(out, site);
        named[count++] = site;
    }
}

void show_other_instances(struct printer *out, const struct finding *finding, unsigned indent) {
    for (size_t i = 1; i < finding->instances.count; i++) {
        struct text phrase = {0};
        text_add_instance(&phrase, finding, finding->instances.items[i]);
        printer_line(out, indent, INDENT, PLAIN, "also %s", text_string(&phrase));
        text_free(&phrase);
    }
    if (overflow_phrase(finding) != NULL)
        printer_line(out, indent, INDENT, CAUTION, "also %s", overflow_phrase(finding));
}

/* It starts as a compiler's message does, so editors can jump there. */
static void show_headline(struct printer *out, const struct finding *finding) {
    const struct instance *lead = finding_lead(finding);
    printer_start(out, 0, 2 * INDENT);
    printer_location(out, instance_site(lead));
    printer_words(out, PLAIN, ": ");
    printer_words(out, lead->confidence == SUSPECTED ? CAUTION : ALARM, "%s", lead->account->title);
    printer_words(out, PLAIN, " (%s", confidence_name(lead->confidence));
    if (finding->count > 1)
        printer_words(out, PLAIN, ", %" PRIu64 " times", finding->count);
    printer_words(out, PLAIN, ")%s", cover_phrase(lead));
}

static void show_allocation(struct printer *out, const struct memory *memory) {
    printer_words(out, PLAIN, "%s", memory->description);
    if (memory->allocated != NULL && memory->allocated->stack.count > 0) {
        printer_words(out, PLAIN, ", allocated by %s ", or_empty(memory->allocated->by));
        show_place(out, memory->allocated, INDENT);
    }
}

static void show_memory(struct printer *out, const struct memory *memory) {
    /* Of a bare name, the headline has said all. */
    if (memory == NULL || (memory->kind == MEMORY_NAMED && memory->allocated == NULL))
        return;
    printer_line(out, INDENT, INDENT, PLAIN, "Memory: ");
    show_allocation(out, memory);
}

/* A lock with a name needs no introduction. */
static void show_lock(struct printer *out, const struct lock_account *lock, string_list *shown) {
    if (lock == NULL || lock->name != NULL || strings_contain(shown, lock->label) ||
        shown->count == LOCKS_SHOWN)
        return;
    vector_push(shown, lock->label);
    const char *how = or_empty(lock->made->how);
    printer_line(out, INDENT, INDENT, STRONG, "%s", lock->label);
    if (lock->memory != NULL && (strcmp(how, "first used") == 0 || lock->made->stack.count == 0)) {
        printer_words(out, PLAIN,
                      lock->memory->kind == MEMORY_STACK || lock->memory->expression != NULL
                          ? " is "
                          : " is at ");
        show_allocation(out, lock->memory);
    } else {
        printer_words(out, PLAIN, " was %s ", how);
        show_place(out, lock->made, INDENT);
    }
}

static void show_locks(struct printer *out, const struct account *account) {
    string_list shown = {0};
    list_each (side, &account->sides)
        show_lock(out, side->lock, &shown);
    list_each (side, &account->sides)
        list_each (hold, &side->held)
            show_lock(out, hold->lock, &shown);
    vector_free(&shown);
}

static void show_step(struct printer *out, const struct step_account *step, size_t index) {
    printer_line(out, 2 * INDENT, 4, FAINT, "%2zu. ", index + 1);
    printer_words(out, step->side.is_known ? STRONG : PLAIN, "%s %s", step->label, step->action);
    if (step->site->file != NULL || step->site->module != NULL || step->site->line.is_known) {
        printer_words(out, PLAIN, " at ");
        printer_location(out, step->site);
    }
    if (step->caller != NULL) {
        printer_words(out, PLAIN, ", from ");
        printer_location(out, step->caller);
    }
}

static const char *closing_sentence(enum finding_shape shape) {
    if (shape == SHAPE_CONFLICT)
        return "The last two can happen at once.";
    if (shape == SHAPE_SEQUENCE)
        return "The last step uses freed memory.";
    return shape == SHAPE_CYCLE ? "Now none of them can go on." : "The bug shows in the last step.";
}

static void show_witness(struct printer *out, const struct instance *instance) {
    const struct witness_account *witness = instance->account->witness;
    if (witness == NULL || witness->steps.count == 0)
        return;
    printer_gap(out);
    printer_line(out, INDENT, INDENT, PLAIN,
                 "A schedule that runs into it%s:", witness->is_checked ? " (checked)" : "");
    size_t count = witness->steps.count, omitted = witness->omitted;
    for (size_t i = 0; i < count; i++) {
        if (count <= STEPS_SHOWN || i < STEPS_SHOWN / 4 || count - i <= STEPS_SHOWN / 4) {
            show_step(out, witness->steps.items[i], i);
        } else if (i == STEPS_SHOWN / 4) {
            printer_line(out, 2 * INDENT, 4, FAINT, "    (%zu more steps)",
                         count - STEPS_SHOWN / 2 + omitted);
        }
    }
    if (count <= STEPS_SHOWN && omitted > 0)
        printer_line(out, 2 * INDENT, 4, FAINT, "    (%zu step%s left out)", omitted,
                     plural(omitted));
    printer_line(out, 2 * INDENT + 4, 0, PLAIN, "%s", closing_sentence(instance_shape(instance)));
}

static void show_traces(struct printer *out, const string_list *paths,
                        const struct report *report) {
    if (report->traces.count < 2 || paths->count == 0)
        return;
    printer_line(out, INDENT, INDENT, PLAIN, "Seen in %zu of %zu traces: ", paths->count,
                 report->traces.count);
    for (size_t i = 0; i < paths->count && i < TRACES_NAMED; i++)
        printer_words(out, PLAIN, "%s%s", i > 0 ? ", " : "", paths->items[i]);
    printer_words(out, PLAIN, "%s", paths->count > TRACES_NAMED ? ", ..." : "");
}

static void show_output(struct printer *out, const string_list *lines) {
    if (lines->count > 0)
        printer_line(out, INDENT, INDENT, PLAIN, "The run's last output:");
    list_each (line, lines) {
        printer_start(out, 2 * INDENT, 0);
        printer_verbatim(out, PLAIN, "%s", line);
    }
}

static void show_schedule(struct printer *out, const struct finding *finding) {
    if (finding->schedule == NULL)
        return;
    printer_line(out, INDENT, INDENT, PLAIN,
                 "It happened in run %" PRIu64 ". To repeat that:", finding->run.value);
    printer_start(out, 2 * INDENT, 0);
    printer_verbatim(out, STRONG, "snarl reproduce %s", finding->schedule);
}

static void show_footer(struct printer *out, const struct finding *finding) {
    printer_line(out, INDENT, INDENT, FAINT, "Found by ");
    for (size_t i = 0; i < finding->algorithms.count; i++)
        printer_words(out, FAINT, "%s%s", i > 0 ? ", " : "", finding->algorithms.items[i]);
    printer_words(out, FAINT, ". To suppress it, add to 'suppressions:' in .snarl.yaml:");
    printer_start(out, 2 * INDENT, 0);
    printer_verbatim(out, FAINT, "- id: %s", finding->id);
}

void show_finding(struct printer *out, const struct finding *finding, const struct report *report) {
    const struct account *account = account_of(finding);
    show_headline(out, finding);
    printer_line(out, INDENT, 0, PLAIN, "%s", account->why);
    if (finding->cause != NULL)
        printer_line(out, INDENT, 0, STRONG, "%s", finding->cause);
    else if (finding->same_cause_as != NULL)
        printer_line(out, INDENT, 0, FAINT, "It probably has the same cause as %s.",
                     finding->same_cause_as);
    show_sides(out, account);
    printer_gap(out);
    show_memory(out, account->memory);
    show_locks(out, account);
    printer_gap(out);
    list_each (note, &account->notes)
        printer_line(out, INDENT, 0, PLAIN, "%s", note);
    show_witness(out, finding_lead(finding));
    printer_gap(out);
    show_other_instances(out, finding, INDENT);
    printer_gap(out);
    show_output(out, &account->output);
    show_schedule(out, finding);
    show_traces(out, &finding->traces, report);
    show_footer(out, finding);
}
