#include "recorder/collector/crossings.h"

static struct plain_code code_at(struct translator *translator, const struct thread *thread,
                                 uint64_t address, unsigned flags) {
    const struct placed_module *placed = process_module_at(thread->process, address);
    if (placed == NULL)
        return (struct plain_code){0};
    enum code_entry entry = flags & CROSSING_ASSEMBLY   ? ENTRY_ASSEMBLY
                            : flags & CROSSING_CALLBACK ? ENTRY_AROUND_CALLBACK
                                                        : ENTRY_CALL;
    return symbolizer_plain_code(translator->symbolizer, placed->module, address - placed->bias,
                                 entry);
}

void translate_crossing(struct translator *translator, const struct thread *thread,
                        uint64_t address, uint32_t salt, unsigned flags) {
    struct plain_code code = code_at(translator, thread, address, flags);
    uint64_t class = code.effects & EFFECT_MAY_ORDER ? CODE_ORDERS
                     : code.effects != 0             ? CODE_PASSES_DATA
                                                     : CODE_IDLE;
    uint64_t question = CODE_QUESTION(address, salt % ANSWER_SALTS);
    uint64_t *slot = &translator->control->answers[ANSWER_SLOT(question)];
    uint64_t answer = question | class << ANSWER_CLASS_SHIFT;
    if (__atomic_load_n(slot, __ATOMIC_RELAXED) != answer)
        __atomic_store_n(slot, answer, __ATOMIC_RELAXED);
    bool is_back = flags & CROSSING_BACK;
    if (thread->has_ended || class == CODE_IDLE || (class == CODE_PASSES_DATA && is_back))
        return;
    unsigned traits = (code.effects & EFFECT_PASSES_DATA ? TRACE_PASSES_DATA : 0U) |
                      (code.effects & EFFECT_ATOMIC ? TRACE_ATOMIC : 0U);
    stream_add(translator->stream,
               (struct trace_event){.kind = TRACE_UNSEEN,
                                    .flags = (uint8_t)(traits | (is_back ? TRACE_LEAVES : 0U)),
                                    .thread = thread->number,
                                    .object = code.module,
                                    .value = code.name});
}
