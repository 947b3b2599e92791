/* One finding in the text format. */
#include "analyzer/report/formats/text.h"

#include <inttypes.h>
#include <string.h>

enum { SITES_NAMED = 4, LOCKS_SHOWN = 6, STEPS_SHOWN = 12, TRACES_NAMED = 3 };

void show_sites(struct printer *printer, const struct finding *finding) {
    const struct frame *named[SITES_NAMED];
    size_t count = 0;
    list_each (site, &account_of(finding)->sites) {
        if (has_line(named, count, site))
            continue;
        if (count == SITES_NAMED) {
            printer_words(printer, PLAIN, " and elsewhere");
            return;
        }
        printer_words(printer, PLAIN, "%s", count > 0 ? " and " : "");
        printer_location(printer, site);
        named[count++] = site;
    }
}

void show_other_instances(struct printer *printer, const struct finding *finding, unsigned indent) {
    for (size_t i = 1; i < finding->instances.count; i++) {
        struct text phrase = {0};
        text_add_instance(&phrase, finding, finding->instances.items[i]);
        printer_line(printer, indent, INDENT);
        printer_words(printer, PLAIN, "also %s", text_string(&phrase));
        text_free(&phrase);
    }
    if (overflow_phrase(finding) != NULL) {
        printer_line(printer, indent, INDENT);
        printer_words(printer, CAUTION, "also %s", overflow_phrase(finding));
    }
}

/* It starts as a compiler's message does, so editors can jump there. */
static void show_headline(struct printer *printer, const struct finding *finding) {
    const struct instance *lead = finding_lead(finding);
    printer_line(printer, 0, 2 * INDENT);
    printer_location(printer, instance_site(lead));
    printer_words(printer, PLAIN, ": ");
    printer_words(printer, lead->confidence == SUSPECTED ? CAUTION : ALARM, "%s",
                  lead->account->title);
    printer_words(printer, PLAIN, " (%s", confidence_name(lead->confidence));
    if (finding->count > 1)
        printer_words(printer, PLAIN, ", %" PRIu64 " times", finding->count);
    printer_words(printer, PLAIN, ")");
}

static void show_allocation(struct printer *printer, const struct memory *memory) {
    printer_words(printer, PLAIN, "%s", memory->description);
    if (memory->allocated != NULL && memory->allocated->stack.count > 0) {
        printer_words(printer, PLAIN, ", allocated by %s ", or_empty(memory->allocated->by));
        show_place(printer, memory->allocated, INDENT);
    }
}

static void show_memory(struct printer *printer, const struct memory *memory) {
    /* Of a bare name, the headline has said all. */
    if (memory == NULL || (memory->kind == MEMORY_NAMED && memory->allocated == NULL))
        return;
    printer_line(printer, INDENT, INDENT);
    printer_words(printer, PLAIN, "Memory: ");
    show_allocation(printer, memory);
}

/* A lock with a name needs no introduction. */
static void show_lock(struct printer *printer, const struct lock_account *lock,
                      string_list *shown) {
    if (lock == NULL || lock->name != NULL || strings_contain(shown, lock->label) ||
        shown->count == LOCKS_SHOWN)
        return;
    vector_push(shown, lock->label);
    const char *how = or_empty(lock->made->how);
    printer_line(printer, INDENT, INDENT);
    printer_words(printer, STRONG, "%s", lock->label);
    if (lock->memory != NULL && (strcmp(how, "first used") == 0 || lock->made->stack.count == 0)) {
        printer_words(printer, PLAIN, lock->memory->kind == MEMORY_STACK ? " is " : " is at ");
        show_allocation(printer, lock->memory);
    } else {
        printer_words(printer, PLAIN, " was %s ", how);
        show_place(printer, lock->made, INDENT);
    }
}

static void show_locks(struct printer *printer, const struct account *account) {
    string_list shown = {0};
    list_each (side, &account->sides)
        show_lock(printer, side->lock, &shown);
    list_each (side, &account->sides)
        list_each (hold, &side->held)
            show_lock(printer, hold->lock, &shown);
    vector_free(&shown);
}

static void show_step(struct printer *printer, const struct step_account *step, size_t index) {
    printer_line(printer, 2 * INDENT, 4);
    printer_words(printer, FAINT, "%2zu. ", index + 1);
    printer_words(printer, step->side.is_known ? STRONG : PLAIN, "%s %s", step->label,
                  step->action);
    printer_words(printer, PLAIN, " at ");
    printer_location(printer, step->site);
    if (step->caller != NULL) {
        printer_words(printer, PLAIN, ", from ");
        printer_location(printer, step->caller);
    }
}

static const char *closing_sentence(enum finding_shape shape) {
    if (shape == SHAPE_CONFLICT)
        return "The last two can happen at once.";
    return shape == SHAPE_CYCLE ? "Now none of them can go on." : "The bug shows in the last step.";
}

static void show_witness(struct printer *printer, const struct instance *instance) {
    const struct witness_account *witness = instance->account->witness;
    if (witness == NULL || witness->steps.count == 0)
        return;
    printer_gap(printer);
    printer_line(printer, INDENT, INDENT);
    printer_words(printer, PLAIN,
                  "A schedule that runs into it%s:", witness->is_checked ? " (checked)" : "");
    size_t count = witness->steps.count, omitted = witness->omitted;
    for (size_t i = 0; i < count; i++) {
        if (count <= STEPS_SHOWN || i < STEPS_SHOWN / 4 || count - i <= STEPS_SHOWN / 4) {
            show_step(printer, witness->steps.items[i], i);
        } else if (i == STEPS_SHOWN / 4) {
            printer_line(printer, 2 * INDENT, 4);
            printer_words(printer, FAINT, "    (%zu more steps)",
                          count - STEPS_SHOWN / 2 + omitted);
        }
    }
    if (count <= STEPS_SHOWN && omitted > 0) {
        printer_line(printer, 2 * INDENT, 4);
        printer_words(printer, FAINT, "    (%zu step%s left out)", omitted, plural(omitted));
    }
    printer_line(printer, 2 * INDENT + 4, 0);
    printer_words(printer, PLAIN, "%s", closing_sentence(instance_shape(instance)));
}

static void show_traces(struct printer *printer, const string_list *paths,
                        const struct report *report) {
    if (report->traces.count < 2 || paths->count == 0)
        return;
    printer_line(printer, INDENT, INDENT);
    printer_words(printer, PLAIN, "Seen in %zu of %zu traces: ", paths->count,
                  report->traces.count);
    for (size_t i = 0; i < paths->count && i < TRACES_NAMED; i++)
        printer_words(printer, PLAIN, "%s%s", i > 0 ? ", " : "", paths->items[i]);
    printer_words(printer, PLAIN, "%s", paths->count > TRACES_NAMED ? ", ..." : "");
}

static void show_footer(struct printer *printer, const struct finding *finding) {
    printer_line(printer, INDENT, INDENT);
    printer_words(printer, FAINT, "Found by ");
    for (size_t i = 0; i < finding->algorithms.count; i++)
        printer_words(printer, FAINT, "%s%s", i > 0 ? ", " : "", finding->algorithms.items[i]);
    printer_words(printer, FAINT, ". To suppress it, add to 'suppressions:' in .snarl.yaml:");
    printer_line(printer, 2 * INDENT, 0);
    printer_verbatim(printer, FAINT, "- id: %s", finding->id);
}

void show_finding(struct printer *printer, const struct finding *finding,
                  const struct report *report) {
    const struct account *account = account_of(finding);
    show_headline(printer, finding);
    printer_line(printer, INDENT, 0);
    printer_words(printer, PLAIN, "%s", account->why);
    show_sides(printer, account);
    printer_gap(printer);
    show_memory(printer, account->memory);
    show_locks(printer, account);
    printer_gap(printer);
    list_each (note, &account->notes) {
        printer_line(printer, INDENT, 0);
        printer_words(printer, PLAIN, "%s", note);
    }
    show_witness(printer, finding_lead(finding));
    printer_gap(printer);
    show_other_instances(printer, finding, INDENT);
    printer_gap(printer);
    show_traces(printer, &finding->traces, report);
    show_footer(printer, finding);
}
