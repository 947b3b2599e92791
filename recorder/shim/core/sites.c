#include "recorder/shim/core/sites.h"

#include "recorder/shim/core/unwind.h"

#include <string.h>

/* Of a deeper stack, only this many of the innermost frames are defined at once. */
enum { DEFINITION_LIMIT = 256 };

void drop_dead_frames(struct thread *thread, uintptr_t stack) {
    uint32_t depth = thread->depth;
    /* A signal handler or a coroutine may have its stack anywhere. */
    if (thread->frames[depth].stack >= stack || !thread_owns_stack(thread, stack))
        return;
    while (depth > 0 && thread->frames[depth].stack < stack)
        depth--;
    thread->excess_depth = 0;
    set_depth(thread, depth);
}

static void add_to_index(struct log *log, uint32_t site) {
    uint64_t place = home_place(log->slots[site].key);
    while (site_at(log, place) != 0)
        place++;
    log->index[place & log->index_mask] = (uint16_t)site;
}

/* Lets a whole stack be defined. A signal handler that meets a half-built index only misses. */
static void make_room_for_stack(struct log *log) {
    enum { MOST_SITES = DEFINITION_LIMIT + UNWIND_LIMIT + 1 };
    if (log->site_count + MOST_SITES > RING_SITES)
        log_forget_sites(log);
    uint64_t size = log->index_mask + 1;
    if ((uint64_t)(log->site_count + MOST_SITES) * INDEX_SPREAD <= size)
        return;
    memset(log->index, 0, size * sizeof *log->index);
    log->index_mask = (size < SMALLEST_INDEX ? SMALLEST_INDEX : 2 * size) - 1;
    for (uint32_t site = 1; site <= log->site_count; site++)
        add_to_index(log, site);
}

/* A signal handler may jump out at any point, so the site counts only once it is complete. */
static uint32_t define(struct log *log, uint64_t key, uintptr_t caller, uint32_t parent) {
    uint32_t site = log->site_count + 1;
    log_reserve(log);
    bool is_of_library = (caller & (MARK_LIBRARY_READ | MARK_LIBRARY_WRITE)) != 0;
    log_append(log, (struct record){.kind = RECORD_SITE,
                                    .flags = is_of_library ? SITE_OF_LIBRARY_ACCESS : 0,
                                    .place = record_place(WITHOUT_MARKS(caller), site),
                                    .value = (uint16_t)parent});
    log->slots[site] = (struct slot){.key = key};
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    log->site_count = site;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    add_to_index(log, site);
    log->short_end++; /* only accesses make a segment long */
    return site;
}

/* The site that called the function which the thread entered last, or 0. */
static uint32_t calling_site(struct log *log) {
    const struct frame *frames = log->thread->frames;
    uint16_t missing[DEFINITION_LIMIT];
    size_t count = 0;
    uint32_t site = 0;
    for (uint32_t i = log->thread->depth; i != 0 && count < DEFINITION_LIMIT;
         i = frames[i].parent) {
        if ((site = site_with_key(log, frames[i].key)) != 0)
            break;
        missing[count++] = (uint16_t)i;
    }
    while (count > 0) {
        const struct frame *frame = &frames[missing[--count]];
        site = define(log, frame->key, frame->return_address, site);
    }
    return site;
}

struct slot *slot_find(struct log *log, uintptr_t caller) {
    drop_dead_frames(log->thread, log->busy);
    uint64_t key = log->thread->context ^ caller;
    uint32_t site = site_with_key(log, key);
    if (site != 0)
        return &log->slots[site];
    make_room_for_stack(log);
    return &log->slots[define(log, key, caller, calling_site(log))];
}

/* A library's constructor runs before dlopen() returns and the shim is told. */
static void notice_new_modules(struct log *log, const uintptr_t *addresses, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (!modules_contain(addresses[i])) {
            modules_scan(log);
            break;
        }
    }
    if (log->modules_generation != __atomic_load_n(&modules_generation, __ATOMIC_ACQUIRE))
        log_demand_stamp(log);
}

static uint32_t unwound_site(struct log *log, uintptr_t caller) {
    uintptr_t addresses[UNWIND_LIMIT];
    make_room_for_stack(log);
    size_t count = unwind_stack(log, caller, addresses);
    drop_dead_frames(log->thread, log->busy);
    /* The keys differ from those of instrumented calls, which are looked up without unwinding. */
    uint64_t keys[UNWIND_LIMIT], key = ~log->thread->context;
    for (size_t i = count; i-- > 0;)
        keys[i] = key = context_within(key ^ addresses[i]);

    size_t missing = 0;
    uint32_t site = 0;
    while (missing < count && (site = site_with_key(log, keys[missing])) == 0)
        missing++;
    if (missing > 0)
        notice_new_modules(log, addresses, missing);
    if (site == 0)
        site = calling_site(log);
    while (missing-- > 0)
        site = define(log, keys[missing], addresses[missing], site);
    return site;
}

uint32_t site_find_slowly(struct log *log, uintptr_t caller) {
    if (WITHOUT_MARKS(caller) == 0)
        return 0;
    /* The unwinder is not re-entrant: it locks and allocates under a lock of its own. */
    if ((caller & MARK_SHALLOW) || modules_instrument(caller) || modules_is_unwinder(caller))
        return slot_site(log, slot_find(log, caller));
    return unwound_site(log, caller);
}
