#include "analyzer/replay/variables.h"

#include "analyzer/replay/subjects.h"

enum { NAMED_FRESH = 1 };

struct variables *variables_new(const struct variable_choice *choice, bool named) {
    struct variables *variables = allocate(1, sizeof *variables);
    variables->choice = *choice;
    variables->named = variables->numbers_by_name = named;
    variables->words.cell_size = sizeof(struct variable_word);
    return variables;
}

void variables_free(struct variables *variables) {
    if (variables == NULL)
        return;
    shadow_free(&variables->words);
    vector_free(&variables->unused);
    deallocate(variables);
}

static uint32_t new_variable(struct variables *variables) {
    if (variables->unused.count > 0)
        return variables->unused.items[--variables->unused.count];
    return variables->count++;
}

void variables_number(struct variables *variables, struct event *event) {
    struct variable_word *word = variables_word(variables, event->address);
    uint32_t *slot = &word->variables[event->address % WORD_SIZE];
    event->block = word->block;
    if (variables->named) {
        event->flags |= *slot == NAMED_FRESH ? EVENT_FRESH : 0;
        *slot = 0;
        return;
    }
    if (*slot == 0) {
        *slot = 1 + new_variable(variables);
        event->flags |= EVENT_FRESH;
    }
    event->id = *slot - 1;
}

static void add_word(struct variables *variables, struct event_buffer *events, struct event access,
                     const struct granule_marks *marks, uint64_t address, uint64_t end) {
    vector_reserve(events, events->count + WORD_SIZE);
    struct event *after =
        variables_write(variables, events->items + events->count, access, marks, address, end);
    events->count = (size_t)(after - events->items);
}

static void add_granule(struct variables *variables, struct event_buffer *events,
                        const struct event *access, uint64_t address, uint64_t end) {
    const struct granule_marks *marks =
        shadow_find_page(&variables->choice.marks->granules, granule_key(address));
    if (marks == NULL)
        return;
    marks += shadow_index(granule_key(address));
    /* Calls on a lock are no sharing of data that a lockset could protect. */
    bool shared = variables->choice.shared && !(access->flags & EVENT_BY_CALL);
    unsigned words = marks->candidates | (shared ? marks->shared : 0U);
    words &= (2U << word_in_granule(end - 1)) - (1U << word_in_granule(address));
    for (; words != 0; words &= words - 1) {
        uint64_t word =
            address / GRANULE_SIZE * GRANULE_SIZE + (uint64_t)__builtin_ctz(words) * WORD_SIZE;
        add_word(variables, events, *access, marks, word > address ? word : address, end);
    }
}

void variables_split(struct variables *variables, struct event_buffer *events, bool keep) {
    struct event access = *vector_last(events);
    events->count -= !keep;
    access.kind -= EVENT_READ_RANGE - EVENT_READ;
    access.block = 0;
    uint64_t end = access.address + access.id;
    if (variables->choice.marks == NULL) {
        add_word(variables, events, access, variables_marks_at(variables, access.address),
                 access.address, end);
        return;
    }
    const struct shadow *granules = &variables->choice.marks->granules;
    for (uint64_t address = access.address;
         (address = granules_next_present(granules, address, end)) < end;
         address = granule_end(address, end))
        add_granule(variables, events, &access, address, granule_end(address, end));
}

bool variables_allocate(struct variables *variables, struct program *program, uint64_t address,
                        const struct trace_event *allocation) {
    const struct variable_choice *choice = &variables->choice;
    if (variables->named || !variables_may_be_in(variables, address, allocation->value))
        return false;
    uint64_t end = address + allocation->value;
    uint64_t word = marks_next_word(choice->marks, choice->shared, address, end);
    if (word >= end)
        return false;
    struct block_origin origin = block_origin_of(program, allocation);
    for (; word < end; word = marks_next_word(choice->marks, choice->shared, next_word(word), end))
        variables_word(variables, word)->block =
            number_block(program, &origin, word / WORD_SIZE * WORD_SIZE - address);
    return true;
}

static void set_slots(struct variables *variables, uint64_t address, uint64_t end, uint32_t value) {
    for (; address < end; address = next_word(address)) {
        struct variable_word *word = variables_word(variables, address);
        for (unsigned bytes = word_bytes(address, end); bytes != 0; bytes &= bytes - 1) {
            uint32_t *slot = &word->variables[__builtin_ctz(bytes)];
            if (*slot != 0 && !variables->named)
                vector_push(&variables->unused, *slot - 1);
            *slot = value;
        }
    }
}

static void begin_era(struct variables *variables, uint64_t address, uint64_t end) {
    const struct marks *marks = variables->choice.marks;
    const struct era *era = &variables->era;
    if (!era_begin(&variables->era, address, end) ||
        !marks_may_have_candidate(marks, address, (uint32_t)(end - address)))
        return;
    bool is_cleared = !era_set_has(&marks->candidate_eras, era->number);
    for (uint64_t word = era->begin;
         (word = marks_next_word(marks, false, word, era->end)) < era->end; word = next_word(word))
        variables_word(variables, word)->is_cleared = is_cleared;
}

void variables_forget(struct variables *variables, uint64_t address, uint64_t end) {
    if (variables->named) {
        variables->numbers_by_name = false;
        set_slots(variables, address, address + 1, NAMED_FRESH);
        return;
    }
    begin_era(variables, address, end);
    for (; (address = shadow_next_present(&variables->words, address, end)) < end;
         address = shadow_page_end(address, end))
        set_slots(variables, address, shadow_page_end(address, end), 0);
}
