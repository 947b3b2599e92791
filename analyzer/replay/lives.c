/* Where the lives of memory, and of the synchronisation objects in it, begin and end. */
#include "analyzer/replay/state.h"

enum ending { WRITTEN_OVER, FREED, ALLOCATED };

static bool outlives(const struct object *object, enum ending ending) {
    switch (object->class) {
    case OBJECT_LOCK:
        /* A custom lock is written by its own code. */
        return ending == WRITTEN_OVER &&
               (object->holders > 0 || (object->type & TRACE_LOCK_TYPE_MASK) == TRACE_CUSTOM_LOCK);
    case OBJECT_ATOMIC:
    case OBJECT_UNFENCED:
        return false;
    default:
        /* A thread that was woken may say so only after the waker has freed the object. */
        return ending != ALLOCATED;
    }
}

static void end_objects(struct replay *replay, struct thread *thread, uint64_t begin, uint64_t end,
                        enum ending ending, uint32_t site) {
    struct objects *objects = &replay->objects;
    for (uint64_t word = begin; (word = objects_next_word(objects, word, end)) < end;
         word = next_word(word)) {
        for (uint32_t index = objects_first_in_word(objects, word); index != 0;) {
            struct object *object = &objects->all.items[index];
            index = object->next;
            if (object->address < begin || object->address >= end || outlives(object, ending))
                continue;
            if (object->class == OBJECT_LOCK)
                retire_lock(replay, thread, object,
                            ending == FREED ? MISUSE_FREE_HELD : MISUSE_CODE_COUNT, site);
            channel_drop(replay, &object->channel);
            objects_remove(objects, object);
        }
    }
}

void write_over_objects(struct replay *replay, struct thread *thread, uint64_t address,
                        uint64_t end, uint32_t site) {
    end_objects(replay, thread, address, end, WRITTEN_OVER, site);
}

static bool tells_of_lives(const struct replay *replay) {
    return replay->plan.wants & (WANT_RANGES | WANT_LINKING_RANGES);
}

static void forget(struct replay *replay, struct thread *thread, uint64_t address, uint32_t size,
                   uint32_t site) {
    if (tells_of_lives(replay))
        emit_numbered(replay, thread, EVENT_FORGET, 0, size, address, site);
    if (replay->variables != NULL)
        variables_forget(replay->variables, address, address + size);
}

void replay_allocate(struct replay *replay, struct thread *thread, const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_VARIABLE, call);
    /* A pool's own edges may be named by the blocks that it hands out. */
    end_objects(replay, thread, address, address + call->value,
                call->flags == TRACE_POOL ? FREED : ALLOCATED, call->site);
    thread->number++;
    bool has_variables = replay->variables != NULL &&
                         variables_allocate(replay->variables, replay->program, address, call);
    if (has_variables || (replay->plan.wants & WANT_BLOCKS))
        emit_numbered(replay, thread, EVENT_ALLOCATE, call->flags, call->value, address,
                      call->site);
    if (call->value > 0)
        forget(replay, thread, address, call->value, call->site);
}

void replay_deallocate(struct replay *replay, struct thread *thread,
                       const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_VARIABLE, call);
    bool is_block = call->flags == TRACE_HEAP || call->flags == TRACE_POOL;
    bool writes = is_block && !is_opaque(replay, call->site) && call->value > 0;
    end_objects(replay, thread, address, address + call->value, is_block ? FREED : ALLOCATED,
                call->site);
    if (writes)
        emit_access(replay, thread, true, EVENT_FREES, address, call->value, call->site);
    else
        thread->number++;
    if (replay->plan.wants & (WANT_BLOCKS | (writes ? WANT_RANGES : 0)))
        emit_numbered(replay, thread, EVENT_FREE, call->flags, call->value, address, call->site);
    if (!writes && call->value > 0)
        forget(replay, thread, address, call->value, call->site);
}

/* Another module may come to lie where an unloaded one did, so its globals end with it. */
void replay_module_load(struct replay *replay, struct thread *thread,
                        const struct trace_event *call) {
    if (call->kind == TRACE_MODULE_LOAD) {
        if (replay->plan.first)
            vector_push(&replay->program->loads,
                        (struct module_load){thread->process, call->value, call->object});
        return;
    }
    thread->number++;
    vector_each (global, &replay->program->symbols->globals) {
        uint64_t address = call->object + global->offset;
        if (global->module != call->value || global->size == 0 || global->size > TRACE_SIZE_LIMIT ||
            address >= TRACE_ADDRESS_LIMIT - global->size)
            continue;
        address |= thread->base;
        end_objects(replay, thread, address, address + global->size, ALLOCATED, call->site);
        forget(replay, thread, address, (uint32_t)global->size, call->site);
    }
}

/* The processes of a named trace share their variables. */
void forget_process(struct replay *replay, struct thread *thread) {
    thread->number++;
    if (tells_of_lives(replay) && !replay->named)
        emit_numbered(replay, thread, EVENT_FORGET, EVENT_WHOLE_PROCESS, 0, thread->base, 0);
}
