#include "recorder/binary/listing.h"

#include "recorder/binary/slot_calls.h"

#include <fnmatch.h>

enum { SHORT_FUNCTION = 1024, DEEPEST_HELPER = 6 };
enum { ARGUMENT_HORIZON = 6 }; /* in instructions */

/* The first match counts. */
static const struct {
    enum call_kind kind;
    const char *const *patterns;
} known_functions[] = {
    {CALL_IDLE, (const char *const[]){"__tsan_func_*", "__tsan_atomic_*_fence", NULL}},
    {CALL_OTHER, (const char *const[]){"__tsan_*_range*", "__tsan_*read_write*", NULL}},
    {CALL_READ, (const char *const[]){"__tsan_*read[0-9]*", "__tsan_vptr_read", NULL}},
    {CALL_WRITE, (const char *const[]){"__tsan_*write[0-9]*", NULL}},
    {CALL_LOAD, (const char *const[]){"__tsan_atomic*_load", NULL}},
    {CALL_COMPARE_AND_SWAP, (const char *const[]){"__tsan_atomic*_compare_exchange*", NULL}},
    {CALL_UPDATE, (const char *const[]){"__tsan_atomic*_fetch_*", "__tsan_atomic*_exchange", NULL}},
    {CALL_WAIT,
     (const char *const[]){"pthread_cond_*wait", "cnd_*wait", "_ZNSt*condition_variable*wait*",
                           "g_cond_wait*", "_ZN14QWaitCondition4wait*", "*sleep", "*_yield",
                           "_ZNSt*this_thread*sleep_for*", "_ZNSt*atomic_futex*_M_futex_wait*",
                           NULL}},
    {CALL_END, (const char *const[]){"pthread_exit", "thrd_exit", "exit", NULL}},
};

static enum call_kind sort_import(struct imports *imports, struct code_address slot) {
    const char *name = imports_name(imports, slot);
    for (size_t i = 0; name != NULL && i < COUNT_OF(known_functions); i++)
        for (const char *const *pattern = known_functions[i].patterns; *pattern != NULL; pattern++)
            if (fnmatch(*pattern, name, 0) == 0)
                return known_functions[i].kind;
    enum step_kind step = imports_callee(imports, slot).kind;
    return step == STEP_LOCK     ? CALL_LOCK
           : step == STEP_UNLOCK ? CALL_UNLOCK
           : step == STEP_STOP   ? CALL_FAIL
                                 : CALL_OTHER;
}

static void decode_function(struct listings *listings, struct listing *listing, uint64_t size) {
    struct module *module = &listings->imports->modules->items[listing->module];
    const unsigned char *code = elf_code_at(module->elf, listing->start, size);
    struct held_addresses held = {0};
    struct loaded_slots loaded = {0};
    struct instruction next;
    struct data_flow flow;
    for (uint64_t at = 0;
         code != NULL && at < size &&
         decode_data_flow(&held, code + at, size - at, listing->start + at, &next, &flow);) {
        at += next.length;
        struct listed listed = {flow, listing->start + at, .operation = (uint8_t)next.operation};
        if (next.operation == OP_CALL || next.operation == OP_JUMP)
            listed.slot = slot_of_transfer(module, &loaded, &next);
        else if (flow.loads && next.operand == OPERAND_GLOBAL)
            listed.loads_constant =
                imports_name(listings->imports,
                             (struct code_address){listing->module, next.address}) != NULL ||
                !elf_is_writable(module->elf, next.address);
        if (listed.slot == 0 && next.operand == OPERAND_CODE)
            listed.target = next.address;
        listing->has_frame |=
            (next.traits & MAKES_FRAME) && listing->all.count < calling_convention.prologue;
        loaded_slots_step(&loaded, &next);
        vector_push(&listing->all, listed);
    }
    vector_each (listed, &listing->all)
        listed->target_index = listing_index(listing, listed->target);
}

struct listing *listing_at(struct listings *listings, struct code_address place) {
    struct module *module = &listings->imports->modules->items[place.module];
    if (module->hook_slot == 0 || (!module->functions_read && !module_is_readable(module)))
        return NULL;
    const struct elf_symbol *function = module_function_at(module, place.offset);
    if (function == NULL)
        return NULL;
    uint64_t key = code_key((struct code_address){place.module, function->start});
    struct listing *listing = map_get_pointer(&listings->functions, key);
    if (listing == NULL && module_is_readable(module)) {
        listing = allocate(1, sizeof *listing);
        *listing = (struct listing){.module = place.module, .start = function->start};
        decode_function(listings, listing, function->size);
        map_put(&listings->functions, key, (uintptr_t)listing);
    }
    return listing;
}

uint32_t listing_index(const struct listing *listing, uint64_t address) {
    if (address < listing->start)
        return (uint32_t)listing->all.count;
    return (uint32_t)first_index(i, 0, listing->all.count, listing->all.items[i].end > address);
}

const struct data_flow *listing_stack_argument(const struct listing *listing, uint32_t index) {
    register_set wanted = calling_convention.arguments[0];
    for (uint32_t back = 1; back <= ARGUMENT_HORIZON && back <= index; back++) {
        const struct listed *before = &listing->all.items[index - back];
        const struct data_flow *flow = &before->flow;
        if (before->operation > OP_LOAD)
            break;
        if (!(flow->outputs & wanted))
            continue;
        if (flow->computation == COMPUTES_ADDRESS)
            return listing_is_stack(listing, flow) ? flow : NULL;
        if (flow->loads || flow->outputs != wanted) /* it is no mere copy */
            break;
        wanted = flow->inputs;
    }
    return NULL;
}

static enum call_kind sort_call(struct listings *listings, struct listing *listing, uint32_t index,
                                unsigned depth);

/* It only waits if it takes no lock: else that is one of the things that it does. */
static enum call_kind sort_function(struct listings *listings, struct code_address start,
                                    unsigned depth) {
    const struct elf_symbol *function =
        module_function_at(&listings->imports->modules->items[start.module], start.offset);
    bool is_helper = function != NULL && function->size <= SHORT_FUNCTION && depth < DEEPEST_HELPER;
    struct listing *listing = is_helper ? listing_at(listings, start) : NULL;
    if (listing == NULL)
        return CALL_OTHER;
    if (listing->call != CALL_UNSORTED)
        return listing->call;
    listing->call = CALL_OTHER; /* for recursion */
    unsigned kinds = 1U << CALL_IDLE;
    for (uint32_t i = 0; i < listing->all.count; i++)
        kinds |= 1U << sort_call(listings, listing, i, depth + 1);
    if (kinds & 1U << CALL_WAIT)
        listing->call = kinds & 1U << CALL_LOCK ? CALL_OTHER : CALL_WAIT;
    else
        while (!(kinds & 1U << listing->call))
            listing->call--;
    return listing->call;
}

static enum call_kind sort_call(struct listings *listings, struct listing *listing, uint32_t index,
                                unsigned depth) {
    struct listed *call = &listing->all.items[index];
    if (call->operation != OP_CALL && call->slot == 0)
        return CALL_IDLE;
    if (call->call != CALL_UNSORTED)
        return call->call;
    struct code_address slot = {listing->module, call->slot};
    if (call->slot == 0) {
        call->call = (uint8_t)sort_function(
            listings, (struct code_address){listing->module, call->target}, depth);
    } else if ((call->call = (uint8_t)map_get(&listings->calls, code_key(slot))) == CALL_UNSORTED) {
        call->call = (uint8_t)sort_import(listings->imports, slot);
        map_put(&listings->calls, code_key(slot), call->call);
    }
    return call->call;
}

enum call_kind listing_call(struct listings *listings, struct listing *listing, uint32_t index) {
    return sort_call(listings, listing, index, 0);
}

/* A function calls its entry hook first, and so must put away before that all that it was passed.
 */
register_set listing_arguments(struct listings *listings, struct listing *listing, uint32_t index) {
    uint64_t target = listing->all.items[index].target;
    struct listing *callee =
        target != 0 ? listing_at(listings, (struct code_address){listing->module, target}) : NULL;
    register_set read = 0, written = 0;
    for (uint32_t i = 0; callee != NULL && callee->start == target && i < callee->all.count; i++) {
        const struct listed *next = &callee->all.items[i];
        if (next->operation == OP_CALL && next->slot != 0 &&
            listing_call(listings, callee, i) == CALL_IDLE)
            return read & calling_convention.all_arguments;
        if (next->operation > OP_LOAD || next->flow.computation == COMPUTES_UNKNOWN)
            break;
        read |= (next->flow.inputs | next->flow.deciding) & ~written;
        written |= next->flow.outputs;
    }
    return calling_convention.all_arguments;
}

void listings_free(struct listings *listings) {
    map_each (entry, &listings->functions) {
        struct listing *listing = (void *)(uintptr_t)entry->value;
        vector_free(&listing->all);
        deallocate(listing);
    }
    map_free(&listings->functions);
    map_free(&listings->calls);
}
