#include "recorder/binary/value_walk.h"

#include <string.h>

enum {
    MOST_STEPS = 2048,
    DEEPEST_CALL = 4,
    ATOMIC_ARGUMENTS = 5,
};

/* A hook only announces an access. The program makes it before its next call, though a read may
 * wait for the hook of the write that it is part of. */
enum stage { ACCESS_AHEAD, ACCESS_OPEN, ACCESS_PAST };

struct position {
    struct listing *listing;
    uint32_t index;
    int32_t stack_offset;
};

struct pending_call {
    struct position after;
    register_set unequal, equal; /* among the registers that the callee preserves */
};

/* Without padding, so that it can be hashed. */
struct path {
    struct position at;
    struct holders holders;
    struct pending_call calls[DEEPEST_CALL];
    struct stack_slot read_slot, written_slot; /* where a hook's access is to the stack */
    struct trace_span controlled;              /* by a branch on the value */
    uint32_t caller;                           /* a site */
    uint8_t depth;
    uint8_t read, next_write; /* stages */
    uint8_t control;          /* the sense of being in `controlled` */
};

struct walker {
    struct value_walk *walk;
    VECTOR(struct path) pending;
    struct map seen;
    unsigned steps;
    bool is_over;
};

static const struct listed *listed_at(struct position at) {
    return &at.listing->all.items[at.index];
}

static void show(struct walker *walker, struct value_sighting *sighting) {
    walker->is_over = walker->is_over || !walker->walk->visit(walker->walk->context, sighting);
}

static void report(struct walker *walker, const struct path *path, enum value_event event) {
    show(walker, &(struct value_sighting){event, path->at.listing, .index = path->at.index});
}

/* The path cannot be followed further. */
static bool lose(struct walker *walker, const struct path *path) {
    report(walker, path, VALUE_LOST);
    return false;
}

/* Zeroed if the operand is none. */
static struct stack_slot slot_of(const struct path *path, const struct data_flow *flow) {
    if (!listing_is_stack(path->at.listing, flow) || flow->is_indexed)
        return (struct stack_slot){0};
    uint32_t moved = flow->base == BASE_STACK_POINTER ? (uint32_t)path->at.stack_offset : 0;
    return (struct stack_slot){(int32_t)(moved + (uint32_t)flow->displacement), path->depth,
                               flow->base, flow->size, SENSE_NONE};
}

static bool same_slot(struct stack_slot one, struct stack_slot other) {
    return one.base == other.base && one.offset == other.offset;
}

static struct stack_slot argument_slot(const struct path *path) {
    const struct data_flow *address = listing_stack_argument(path->at.listing, path->at.index);
    return address != NULL ? slot_of(path, address) : (struct stack_slot){0};
}

static enum sense sense_of_inputs(struct path *path, const struct listed *listed) {
    const struct data_flow *flow = &listed->flow;
    enum sense sense = holders_in_registers(&path->holders, flow->inputs);
    if (flow->loads && listed->slot == 0) {
        struct stack_slot slot = slot_of(path, flow);
        sense |= holders_in_slot(&path->holders, slot);
        if (path->read != ACCESS_PAST && !listed->loads_constant &&
            (slot.base == BASE_OTHER || same_slot(slot, path->read_slot))) {
            path->read = ACCESS_OPEN;
            sense |= SENSE_UNEQUAL;
        }
    }
    bool is_controlled =
        path->controlled.first <= listed->end && listed->end <= path->controlled.last;
    switch (flow->computation) {
    case COMPUTES_ZERO:
        return is_controlled ? sense_inverted(path->control) : sense;
    case COMPUTES_CONSTANT:
        return is_controlled ? path->control : sense;
    case COMPUTES_IS_ZERO:
        return sense_inverted(sense);
    case COMPUTES_ORDER:
        return sense != SENSE_NONE ? SENSE_ORDER : SENSE_NONE;
    default:
        return sense;
    }
}

static void store(struct walker *walker, struct path *path, enum sense sense) {
    struct stack_slot slot = slot_of(path, &listed_at(path->at)->flow);
    bool is_recorded = path->next_write == ACCESS_OPEN && same_slot(slot, path->written_slot);
    if (sense != SENSE_NONE && (is_recorded || slot.base == BASE_OTHER))
        report(walker, path, is_recorded ? VALUE_STORED : VALUE_LOST);
    if (is_recorded && !walker->walk->follows_recorded_locals)
        sense = SENSE_NONE;
    if (slot.base != BASE_OTHER && !holders_set_slot(&path->holders, slot, sense))
        report(walker, path, VALUE_LOST);
}

static bool is_live(const struct path *path) {
    for (size_t i = 0; i < path->depth; i++)
        if ((path->calls[i].unequal | path->calls[i].equal) != 0)
            return true;
    return path->read != ACCESS_PAST || path->control != SENSE_NONE ||
           !holders_are_empty(&path->holders);
}

static uint64_t hash_path(const struct path *path) {
    uint64_t words[sizeof *path / sizeof(uint64_t)], hash = 0;
    memcpy(words, path, sizeof *path);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        hash = __builtin_bswap64((hash ^ words[i]) * UINT64_C(0x9e3779b97f4a7c15));
    return hash;
}

static void put_aside(struct walker *walker, const struct path *path) {
    uint64_t key = hash_path(path);
    if (map_get(&walker->seen, key) == 0)
        vector_push(&walker->pending, *path);
    map_put(&walker->seen, key, true);
}

static bool move_to(struct walker *walker, struct path *path, uint64_t address) {
    struct listing *listing = path->at.listing;
    if (listing_index(listing, address) == listing->all.count)
        listing =
            listing_at(walker->walk->listings, (struct code_address){listing->module, address});
    if (listing == NULL)
        return lose(walker, path);
    path->at.listing = listing;
    path->at.index = listing_index(listing, address);
    return true;
}

static void jump(struct walker *walker, struct path path) {
    const struct listed *listed = listed_at(path.at);
    if (listed->target_index < path.at.listing->all.count)
        path.at.index = listed->target_index;
    else if (!move_to(walker, &path, listed->target))
        return;
    put_aside(walker, &path);
}

static void set_control(struct path *path, struct trace_span span, enum sense sense) {
    path->controlled = span;
    path->control = (uint8_t)(span.last != 0 ? sense : SENSE_NONE);
}

static void branch(struct walker *walker, struct path *path, enum sense if_taken) {
    struct value_sighting sighting = {VALUE_BRANCHES, path->at.listing, .index = path->at.index,
                                      .if_taken = if_taken};
    if (if_taken != SENSE_NONE) {
        show(walker, &sighting);
        set_control(path, sighting.only[WAY_TAKEN], if_taken);
    }
    jump(walker, *path);
    if (if_taken != SENSE_NONE)
        set_control(path, sighting.only[WAY_ON], sense_inverted(if_taken));
}

static bool descend(struct walker *walker, struct path *path) {
    uint64_t target = listed_at(path->at)->target;
    if (target == 0 || path->depth == DEEPEST_CALL)
        return false;
    struct path inner = *path;
    register_set preserved = calling_convention.preserved;
    inner.calls[inner.depth++] =
        (struct pending_call){{path->at.listing, path->at.index + 1, path->at.stack_offset},
                              path->holders.unequal & preserved,
                              path->holders.equal & preserved};
    holders_set_registers(&inner.holders, ~calling_convention.all_arguments, SENSE_NONE);
    set_control(&inner, (struct trace_span){0}, SENSE_NONE);
    inner.at.stack_offset = 0;
    jump(walker, inner);
    return true;
}

/* Those that the present call, of this kind, may look at. */
static register_set arguments_of(const struct walker *walker, const struct path *path,
                                 enum call_kind kind) {
    if (kind >= CALL_OTHER)
        return listing_arguments(walker->walk->listings, path->at.listing, path->at.index);
    size_t count = kind >= CALL_LOAD && kind < CALL_UNLOCK ? ATOMIC_ARGUMENTS
                   : kind == CALL_LOCK                     ? 2
                                                           : kind != CALL_IDLE;
    register_set registers = 0;
    while (count > 0)
        registers |= calling_convention.arguments[--count];
    return registers;
}

static void pass_call(struct path *path, enum call_kind kind) {
    if (path->read == ACCESS_OPEN)
        path->read = ACCESS_PAST;
    bool may_write = kind > CALL_READ && kind != CALL_UNLOCK && kind != CALL_LOCK;
    if (path->next_write == ACCESS_AHEAD && kind == CALL_WRITE) {
        path->next_write = ACCESS_OPEN;
        path->written_slot = argument_slot(path);
    } else if (path->next_write == ACCESS_OPEN || may_write) {
        path->next_write = ACCESS_PAST;
        path->written_slot = (struct stack_slot){0};
    }
}

static bool call(struct walker *walker, struct path *path) {
    const struct listed *listed = listed_at(path->at);
    enum call_kind kind =
        listed->slot != 0 ? listing_call(walker->walk->listings, path->at.listing, path->at.index)
                          : CALL_OTHER;
    if (path->read == ACCESS_AHEAD && (kind != CALL_WRITE || path->next_write != ACCESS_AHEAD)) {
        if (path->read_slot.base == BASE_OTHER)
            return lose(walker, path);
        path->read = ACCESS_PAST; /* clang drops the dead load of a temporary, but not its hook */
    }
    pass_call(path, kind);
    if (kind >= CALL_OTHER && holders_use_base(&path->holders, path->depth, BASE_STACK_POINTER))
        report(walker, path, VALUE_LOST); /* it may be an argument */
    if (holders_in_registers(&path->holders, arguments_of(walker, path, kind)) != SENSE_NONE) {
        bool locks =
            listing_call(walker->walk->listings, path->at.listing, path->at.index) == CALL_LOCK;
        if (locks && (listed->slot == 0 ||
                      holders_in_registers(&path->holders, calling_convention.arguments[0])))
            report(walker, path, VALUE_CHOOSES_LOCK);
        else if (descend(walker, path))
            return false;
        else if (!locks)
            report(walker, path, VALUE_LOST);
    }
    holders_set_registers(&path->holders, ~calling_convention.preserved, SENSE_NONE);
    return kind < CALL_END;
}

static bool return_to_stack(struct walker *walker, struct path *path) {
    const struct trace_symbols *symbols = walker->walk->symbols;
    const struct trace_frame *frame = trace_site_frame(symbols, path->caller);
    walker->walk->has_used_caller = true;
    struct listing *listing =
        path->caller != 0 && frame->module == path->at.listing->module
            ? listing_at(walker->walk->listings,
                         (struct code_address){frame->module, frame->offset - 1})
            : NULL;
    if (listing == NULL)
        return lose(walker, path);
    path->at = (struct position){listing, listing_index(listing, frame->offset), 0};
    while (path->caller != 0 && trace_site_frame(symbols, path->caller)->offset == frame->offset)
        path->caller = symbols->sites.items[path->caller].caller;
    return true;
}

static void leave_function(struct walker *walker, struct path *path) {
    if (path->read == ACCESS_AHEAD) {
        lose(walker, path);
        return;
    }
    path->read = ACCESS_PAST;
    holders_drop_frame(&path->holders, path->depth);
    holders_set_registers(&path->holders, ~calling_convention.results, SENSE_NONE);
    set_control(path, (struct trace_span){0}, SENSE_NONE);
    if (path->depth > 0) {
        struct pending_call *call = &path->calls[--path->depth];
        path->at = call->after;
        path->holders.unequal |= call->unequal;
        path->holders.equal |= call->equal;
        *call = (struct pending_call){0};
    } else if (!is_live(path) || !return_to_stack(walker, path)) {
        return;
    }
    put_aside(walker, path);
}

/* Returns whether the path goes on with the next instruction. */
static bool transfer(struct walker *walker, struct path *path, enum sense sense) {
    const struct listed *listed = listed_at(path->at);
    if (listed->operation == OP_BRANCH) {
        branch(walker, path, sense);
        return true;
    }
    if (listed->operation == OP_CALL &&
        (sense | holders_in_registers(&path->holders, listed->flow.deciding)) != SENSE_NONE)
        report(walker, path, VALUE_IS_CALLED);
    else if (sense != SENSE_NONE)
        report(walker, path, VALUE_LOST);
    if (listed->operation == OP_CALL)
        return call(walker, path);
    if (listed->operation == OP_RETURN || (listed->slot != 0 && call(walker, path)))
        leave_function(walker, path);
    else if (listed->target != 0)
        jump(walker, *path);
    else if (listed->slot == 0)
        lose(walker, path);
    return false;
}

static bool step(struct walker *walker, struct path *path) {
    if (path->at.index == path->at.listing->all.count) /* after a call that does not return */
        return false;
    const struct listed *listed = listed_at(path->at);
    const struct data_flow *flow = &listed->flow;
    if (listed->operation == OP_TRAP)
        return false;
    if (listed->end > path->controlled.last)
        set_control(path, (struct trace_span){0}, SENSE_NONE);
    if (flow->computation == COMPUTES_UNKNOWN ||
        holders_in_registers(&path->holders, flow->deciding) != SENSE_NONE ||
        (flow->loads && flow->is_indexed &&
         holders_use_base(&path->holders, path->depth, flow->base) &&
         listing_is_stack(path->at.listing, flow)))
        report(walker, path, VALUE_LOST);
    enum sense sense = sense_of_inputs(path, listed);
    if (listed->operation > OP_LOAD)
        return transfer(walker, path, sense);
    if (flow->stores)
        store(walker, path, sense);
    holders_set_registers(&path->holders, flow->outputs, sense);
    path->at.stack_offset =
        (int32_t)((uint32_t)path->at.stack_offset + (uint32_t)flow->stack_change);
    return true;
}

void value_walk_run(struct value_walk *walk, struct listing *listing, uint32_t index) {
    struct walker walker = {.walk = walk};
    struct path path = {.at = {listing, index, 0}, .caller = walk->caller};
    if (listing_call(walk->listings, listing, index) == CALL_READ) {
        path.read_slot = argument_slot(&path);
    } else {
        path.read = ACCESS_PAST;
        holders_set_registers(&path.holders, calling_convention.whole_result, SENSE_UNEQUAL);
    }
    path.at.index++;
    vector_push(&walker.pending, path);
    while (walker.pending.count > 0 && !walker.is_over) {
        path = walker.pending.items[--walker.pending.count];
        while (is_live(&path) && !walker.is_over && step(&walker, &path)) {
            path.at.index++;
            walker.steps++;
        }
        if (++walker.steps > MOST_STEPS && walker.pending.count > 0) {
            lose(&walker, &path);
            break;
        }
    }
    vector_free(&walker.pending);
    map_free(&walker.seen);
}
