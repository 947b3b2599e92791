#include "analyzer/report/merge/instances.h"

#include "support/hash.h"

static uint64_t hash_frame(const struct frame *frame) {
    if (frame == NULL)
        return 0;
    const char *file = frame->relative_file != NULL ? frame->relative_file : frame->file;
    return hash_combine(hash_string(or_empty(file != NULL ? file : frame->function)),
                        file != NULL ? frame->line.value : frame->offset.value);
}

static uint64_t hash_place(const struct place *place) {
    uint64_t hash = 0;
    list_each (frame, &place->stack)
        hash = hash_combine(hash, hash_frame(frame));
    return hash;
}

static uint64_t hash_memory(const struct memory *memory) {
    if (memory->name != NULL)
        return hash_string(memory->name);
    return memory->allocated != NULL ? hash_place(memory->allocated) : memory->kind;
}

/* Sums, since the order of the sides does not matter. Two files of one name are two subjects. */
void instance_identify(struct instance *instance) {
    const struct account *account = instance->account;
    instance->subject = account->memory != NULL ? hash_memory(account->memory) : 0;
    instance->callers = 0;
    list_each (side, &account->sides) {
        if (side->role == SIDE_CONTEXT)
            continue;
        instance->subject += hash_string(or_empty(side->site->relative_file));
        if (side->lock != NULL)
            instance->subject += side->lock->name != NULL ? hash_string(side->lock->name)
                                                          : hash_place(side->lock->made);
        instance->callers += hash_combine(hash_frame(side->site), hash_frame(side_caller(side)));
    }
}
