#include "recorder/binary/flow.h"

#include "recorder/binary/slot_calls.h"

struct reading {
    struct flow *flow;
    uint32_t number, first;
    struct module *module;
    bool is_instrumented, has_frame;
    bool has_markers; /* so the trace will tell which of its calls of plain code ran */
    uint64_t end;     /* of the present instruction */
    struct loaded_slots loaded;
};

static bool leads_to_plain_code(const struct reading *reading, struct callee callee) {
    if (callee.kind != STEP_CALL)
        return callee.kind == STEP_UNSEEN;
    struct module *module = &reading->flow->imports.modules->items[callee.target.module];
    const struct elf_symbol *function = module_function_at(module, callee.target.offset);
    return function != NULL && !module_instruments(module, function);
}

static void add_step(const struct reading *reading, struct callee callee) {
    if (callee.kind != STEP_NONE && !(reading->has_markers && leads_to_plain_code(reading, callee)))
        vector_push(&reading->flow->steps,
                    (struct step){callee.kind, reading->first, reading->end, callee.target});
}

static void add_plain_step(const struct reading *reading, enum step_kind kind) {
    add_step(reading, (struct callee){.kind = kind});
}

static void add_transfer(const struct reading *reading, const struct instruction *instruction) {
    bool is_call = instruction->operation == OP_CALL;
    struct code_address slot = {reading->number,
                                slot_of_transfer(reading->module, &reading->loaded, instruction)};
    if (slot.offset != 0) {
        add_step(reading, imports_callee(&reading->flow->imports, slot));
        add_plain_step(reading, is_call ? STEP_NONE : STEP_RETURN);
    } else if (instruction->operand == OPERAND_CODE) {
        add_step(reading, (struct callee){is_call ? STEP_CALL : STEP_JUMP,
                                          {reading->number, instruction->address}});
    } else if (!is_call) {
        add_plain_step(reading, STEP_SWITCH);
    }
}

/* A function without hooks may still be instrumented: one that only computes needs none. */
static bool is_unseen_access(const struct reading *reading, const struct instruction *instruction) {
    return !reading->is_instrumented &&
           (operand_within(instruction, reading->has_frame) == OPERAND_POINTER ||
            (instruction->operand == OPERAND_GLOBAL &&
             elf_is_writable(reading->module->elf, instruction->address)));
}

static void add_instruction(struct reading *reading, const struct instruction *instruction) {
    switch (instruction->operation) {
    case OP_CALL:
    case OP_JUMP:
        add_transfer(reading, instruction);
        break;
    case OP_BRANCH:
        add_step(reading, (struct callee){STEP_BRANCH, {reading->number, instruction->address}});
        break;
    case OP_RETURN:
        add_plain_step(reading, STEP_RETURN);
        break;
    case OP_TRAP:
        add_plain_step(reading, STEP_STOP);
        break;
    default:
        reading->has_frame |= instruction->traits & MAKES_FRAME;
        reading->has_markers |= instruction->traits & IS_MARKER;
        loaded_slots_step(&reading->loaded, instruction);
        if (is_unseen_access(reading, instruction))
            add_plain_step(reading, STEP_UNSEEN);
    }
}

static void add_instructions(struct reading *reading, const struct elf_symbol *function) {
    const unsigned char *code = elf_code_at(reading->module->elf, function->start, function->size);
    reading->is_instrumented = module_instruments(reading->module, function);
    struct held_addresses held = {0};
    struct instruction instruction;
    for (uint64_t at = 0; code != NULL && at < function->size; at += instruction.length) {
        if (!decode_instruction(&held, code + at, function->size - at, function->start + at,
                                &instruction))
            return;
        reading->end = function->start + at + instruction.length;
        add_instruction(reading, &instruction);
    }
}

static uint64_t steps_of(struct flow *flow, uint32_t number, const struct elf_symbol *function) {
    uint64_t key = code_key((struct code_address){number, function->start});
    uint64_t range = map_get(&flow->functions, key);
    if (range != 0)
        return range;
    struct reading reading = {.flow = flow,
                              .number = number,
                              .first = (uint32_t)flow->steps.count,
                              .module = &flow->imports.modules->items[number]};
    if (module_is_readable(reading.module))
        add_instructions(&reading, function);
    reading.end = UINT64_MAX;
    add_plain_step(&reading, STEP_END);
    range = pair_key(reading.first, (uint32_t)flow->steps.count - 1);
    map_put(&flow->functions, key, range);
    return range;
}

uint32_t flow_step_at(struct flow *flow, struct code_address place) {
    if (flow->steps.count == 0)
        vector_push(&flow->steps, (struct step){.kind = STEP_END});
    struct module *module = &flow->imports.modules->items[place.module];
    if (module->hook_slot == 0 || (!module->functions_read && !module_is_readable(module)))
        return 0;
    const struct elf_symbol *function = module_function_at(module, place.offset);
    if (function == NULL)
        return 0;
    uint64_t range = steps_of(flow, place.module, function);
    return (uint32_t)first_index(i, range >> 32, (uint32_t)range,
                                 flow->steps.items[i].end > place.offset);
}

void flow_free(struct flow *flow) {
    imports_free(&flow->imports);
    vector_free(&flow->steps);
    map_free(&flow->functions);
}
