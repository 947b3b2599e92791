#include "recorder/collector/views.h"

#include "recorder/protocol/shared_memory.h"
#include "traceformat/kinds.h"

#include <inttypes.h>
#include <string.h>

/* A part of a backing, and its shared address. */
struct extent {
    uint64_t offset, end, address;
};

struct backing {
    VECTOR(struct extent) extents; /* by offset */
    char *name;
    size_t view_count;
    size_t times_mapped; /* by a call or by a fork */
};

#define vector_insert(vector, index, ...)                                                          \
    do {                                                                                           \
        vector_reserve(vector, (vector)->count + 1);                                               \
        memmove(&(vector)->items[(index) + 1], &(vector)->items[index],                            \
                ((vector)->count++ - (index)) * sizeof *(vector)->items);                          \
        (vector)->items[index] = (__VA_ARGS__);                                                    \
    } while (0)

void backings_free(struct backings *backings) {
    vector_each (backing, &backings->all) {
        vector_free(&(*backing)->extents);
        deallocate((*backing)->name);
        deallocate(*backing);
    }
    vector_free(&backings->all);
    map_free(&backings->by_key);
}

static void tell_once(struct backings *backings, bool *told, const char *limit) {
    if (!*told)
        stream_add_notice(backings->stream, TRACE_LIMIT, 0, limit);
    *told = true;
}

/* The first view that ends after `address`. */
static size_t first_view(const struct process *process, uint64_t address) {
    return first_index(i, 0, process->views.count, process->views.items[i].end > address);
}

/* Cuts a view in two if it lies around `address`. Returns the first one from there on. */
static size_t cut_views(struct process *process, uint64_t address) {
    size_t index = first_view(process, address);
    if (index == process->views.count || process->views.items[index].start >= address)
        return index;
    struct view upper = process->views.items[index];
    upper.address += address - upper.start;
    upper.offset += address - upper.start;
    upper.start = process->views.items[index].end = address;
    upper.backing->view_count++;
    vector_insert(&process->views, index + 1, upper);
    return index + 1;
}

static bool has_other_user(const struct view *view, const struct thread *thread) {
    return view->has_several_users || (view->user != NULL && view->user != thread);
}

/* With an `unmapper`, it keeps the views whose unmapping is to count as a write: those that another
 * thread has used. Where the memory was mapped before, that write would also meet accesses through
 * other views, which it does not disturb. */
static void drop_views(struct backings *backings, struct process *process, uint64_t start,
                       uint64_t end, const struct thread *unmapper) {
    size_t kept = cut_views(process, start), last = cut_views(process, end);
    if (kept == last)
        return;
    struct view *views = process->views.items;
    for (size_t i = kept; i < last; i++) {
        bool may_race = unmapper != NULL && has_other_user(&views[i], unmapper);
        if (may_race && views[i].backing->times_mapped == 1) {
            views[kept++] = views[i];
            continue;
        }
        views[i].backing->view_count--;
        if (may_race)
            tell_once(backings, &backings->told_of_unmapping,
                      "a mapping that another thread had used was removed, of memory that was "
                      "mapped more than once; a race between that use and the removal is not seen");
    }
    memmove(&views[kept], &views[last], (process->views.count - last) * sizeof *views);
    process->views.count -= last - kept;
}

/* Of the mapping that starts at `start`. */
static uint64_t mapping_end(const struct process *process, uint64_t start) {
    const struct view *views = process->views.items;
    uint64_t end = start;
    for (size_t first = first_view(process, start), i = first;
         i < process->views.count && views[i].start == end &&
         views[i].backing == views[first].backing &&
         views[i].offset - views[first].offset == end - start;
         i++)
        end = views[i].end;
    return end;
}

/* A deleted file's successor may get its inode, and within one tick its time of birth too. */
static struct backing *find_backing(struct backings *backings, uint64_t key, const char *name) {
    struct backing *backing = key != 0 ? map_get_pointer(&backings->by_key, key) : NULL;
    if (backing != NULL && (backing->view_count > 0 || strcmp(backing->name, name) == 0))
        return backing;
    backing = allocate(1, sizeof *backing);
    backing->name = copy_string(name);
    vector_push(&backings->all, backing);
    map_put(&backings->by_key, key, (uintptr_t)backing);
    return backing;
}

/* To the analyzer an extent is a block, or several if it is large. */
static void announce_extent(struct stream *stream, const struct backing *backing,
                            const struct extent *extent, struct trace_event allocation) {
    for (uint64_t offset = extent->offset; offset < extent->end; offset += TRACE_SIZE_LIMIT) {
        uint64_t rest = extent->end - offset;
        allocation.object = extent->address + (offset - extent->offset);
        allocation.value = rest < TRACE_SIZE_LIMIT ? (uint32_t)rest : TRACE_SIZE_LIMIT;
        char *name = offset == 0
                         ? copy_string(backing->name)
                         : format_string("%s from byte %" PRIu64 " on", backing->name, offset);
        stream_add_notice(stream, TRACE_BACKING, allocation.object, name);
        stream_add(stream, allocation);
        deallocate(name);
    }
}

/* The extent around `offset`; if it is new, it goes no further than `end`. NULL if the shared
 * addresses are used up. */
static const struct extent *find_extent(struct backings *backings, struct backing *backing,
                                        uint64_t offset, uint64_t end,
                                        struct trace_event allocation) {
    size_t count = backing->extents.count;
    size_t index = first_index(i, 0, count, backing->extents.items[i].end > offset);
    if (index < count && backing->extents.items[index].offset <= offset)
        return &backing->extents.items[index];
    if (index < count && backing->extents.items[index].offset < end)
        end = backing->extents.items[index].offset;
    if (end - offset > TRACE_SHARED_SIZE - backings->used) {
        tell_once(backings, &backings->told_of_shortage,
                  "the program mapped more shared memory than a trace has addresses for; each "
                  "further mapping counts as memory of its own");
        return NULL;
    }
    struct extent extent = {offset, end, TRACE_SHARED_START + backings->used};
    backings->used += end - offset;
    vector_insert(&backing->extents, index, extent);
    announce_extent(backings->stream, backing, &extent, allocation);
    return &backing->extents.items[index];
}

static void mark_granules(struct backings *backings, uint64_t start, uint64_t size) {
    uint64_t count = (size >> GRANULE_BITS) + 3; /* the one before, and a part at each end */
    for (uint64_t i = 0; i < count && i < sizeof backings->granules; i++)
        backings->granules[(uint16_t)((start >> GRANULE_BITS) - 1 + i)] = true;
}

static void add_views(struct backings *backings, const struct thread *thread,
                      struct backing *backing, uint64_t offset, const struct mapping_change *change,
                      uint32_t site) {
    struct process *process = thread->process;
    struct trace_event allocation = {
        .kind = TRACE_ALLOCATE, .flags = TRACE_MAPPING, .thread = thread->number, .site = site};
    uint64_t start = change->start, end = offset + change->size;
    drop_views(backings, process, start, start + change->size, NULL);
    mark_granules(backings, start, change->size);
    for (size_t index = first_view(process, start); offset < end; index++) {
        const struct extent *extent = find_extent(backings, backing, offset, end, allocation);
        if (extent == NULL)
            return;
        uint64_t size = (extent->end < end ? extent->end : end) - offset;
        vector_insert(&process->views, index,
                      (struct view){.start = start,
                                    .end = start + size,
                                    .address = extent->address + (offset - extent->offset),
                                    .backing = backing,
                                    .offset = offset});
        backing->view_count++;
        start += size;
        offset += size;
    }
}

static void begin_remapping(struct thread *thread, const struct mapping_change *change) {
    const struct process *process = thread->process;
    size_t index = first_view(process, change->start);
    const struct view *view = index < process->views.count ? &process->views.items[index] : NULL;
    thread->remapped = view != NULL && view->start <= change->start ? view->backing : NULL;
    if (thread->remapped == NULL)
        return;
    thread->remapped_offset = view->offset + (change->start - view->start);
    thread->remapped->times_mapped += change->size == 0;
}

bool views_change(struct backings *backings, struct thread *thread, const struct text *record,
                  uint32_t site) {
    struct mapping_change change;
    if (record->count < sizeof change)
        return false;
    memcpy(&change, record->items, sizeof change);
    if (change.start >= ADDRESS_LIMIT || change.size > ADDRESS_LIMIT - change.start ||
        change.offset > INT64_MAX)
        return false;
    struct process *process = thread->process;
    uint64_t end =
        change.size > 0 ? change.start + change.size : mapping_end(process, change.start);
    switch (change.step) {
    case MAPPING_SHARED: {
        struct backing *backing =
            find_backing(backings, change.key, text_string(record) + sizeof change);
        backing->times_mapped++;
        add_views(backings, thread, backing, change.offset, &change, site);
        return true;
    }
    case MAPPING_UNMAPPING:
    case MAPPING_UNMAPPED:
        drop_views(backings, process, change.start, end,
                   change.step == MAPPING_UNMAPPING ? thread : NULL);
        return true;
    case MAPPING_REMAPPING:
        begin_remapping(thread, &change);
        return true;
    case MAPPING_REMAPPED:
        if (thread->remapped != NULL)
            add_views(backings, thread, thread->remapped, thread->remapped_offset, &change, site);
        return true;
    default:
        return false;
    }
}

void views_inherit(struct process *child, const struct process *parent) {
    vector_each (original, &parent->views) {
        struct view view = *original;
        view.user = NULL;
        view.has_several_users = false;
        view.backing->view_count++;
        view.backing->times_mapped++;
        vector_push(&child->views, view);
    }
}

void views_drop_all(struct process *process) {
    vector_each (view, &process->views)
        view->backing->view_count--;
    vector_free(&process->views);
}

bool views_show_memory_of_others(const struct process *process) {
    vector_each (view, &process->views)
        if (view->backing->view_count > 1)
            return true;
    return false;
}

static bool has_address(const struct trace_event *event) {
    enum trace_operand operand = trace_operand_of(event->kind, event->flags);
    return operand >= OPERAND_LOCK && operand <= OPERAND_OBJECT &&
           !trace_is_kernel_key(event->kind, event->flags);
}

bool views_translate(const struct thread *thread, struct trace_event *event) {
    const struct process *process = thread->process;
    size_t index = first_view(process, event->object);
    if (index == process->views.count)
        return true;
    struct view *view = &process->views.items[index];
    uint64_t size = trace_kinds[event->kind].value == VALUE_SIZE ? event->value : 0;
    if ((event->object < view->start && event->object + size <= view->start) || !has_address(event))
        return true;
    if (event->object < view->start || event->object + size > view->end)
        return false;
    event->object = view->address + (event->object - view->start);
    view->has_several_users = has_other_user(view, thread);
    view->user = thread;
    return true;
}

void views_add_event(struct stream *stream, const struct thread *thread, struct trace_event event) {
    while (!views_translate(thread, &event)) {
        const struct process *process = thread->process;
        const struct view *view = &process->views.items[first_view(process, event.object)];
        struct trace_event part = event;
        part.value =
            (uint32_t)((event.object < view->start ? view->start : view->end) - event.object);
        event.object += part.value;
        event.value -= part.value;
        views_translate(thread, &part);
        stream_add(stream, part);
    }
    stream_add(stream, event);
}
