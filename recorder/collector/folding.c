#include "recorder/collector/folding.h"

#include "traceformat/kinds.h"

#define SLICE_BYTES (TRACE_ADDRESS_LIMIT / 64)

static bool has_address(const struct trace_event *event) {
    if (event->kind == TRACE_MODULE_LOAD || event->kind == TRACE_MODULE_UNLOAD)
        return true;
    enum trace_operand operand = trace_operand_of(event->kind, event->flags);
    return operand != OPERAND_THREAD && operand != OPERAND_PROCESS && operand < OPERAND_NONE &&
           !trace_is_kernel_key(event->kind, event->flags);
}

bool fold_event(struct folding *folding, struct trace_event *event) {
    uint64_t half = event->object / TRACE_ADDRESS_LIMIT;
    if (half > 1 || !has_address(event))
        return true;
    event->object %= TRACE_ADDRESS_LIMIT;
    uint32_t size = trace_kinds[event->kind].value == VALUE_SIZE ? event->value : 0;
    uint64_t last = event->object + size - (size != 0);
    if (last >= TRACE_ADDRESS_LIMIT)
        return false;
    folding->slices[half] |= UINT64_C(1) << event->object / SLICE_BYTES | UINT64_C(1)
                                                                              << last / SLICE_BYTES;
    return (folding->slices[0] & folding->slices[1]) == 0;
}
