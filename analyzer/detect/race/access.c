/* A few older accesses are sifted at every addition. Many are sifted only when their array is full,
 * so an addition takes logarithmic time however many threads there are. */
#include "analyzer/detect/race/access.h"

#include "support/hash.h"

enum { FIRST_CAPACITY = 3, FEW = 16 };

struct older_accesses {
    size_t count, capacity;
    struct clock bound; /* covers them all, unless it is empty; spares a search among many */
    struct access items[];
};

static struct older_accesses *resize(struct older_accesses *older, size_t capacity) {
    bool is_new = older == NULL;
    older = reallocate(older, 1, sizeof *older + capacity * sizeof *older->items);
    if (is_new)
        *older = (struct older_accesses){0};
    older->capacity = capacity;
    return older;
}

void older_accesses_free(struct older_accesses *older) {
    clock_clear(&older->bound);
    deallocate(older);
}

static void drop_past(struct older_accesses *older, struct past past) {
    size_t kept = 0;
    for (size_t i = 0; i < older->count; i++) {
        older->items[kept] = older->items[i];
        kept += !past_includes(past, older->items[i].event);
    }
    older->count = kept;
}

static int compare_events(const void *left, const void *right) {
    const struct access *one = left, *other = right;
    return compare_numbers(pair_key(one->event.thread, one->event.number),
                           pair_key(other->event.thread, other->event.number));
}

static void keep_last_of_each_thread(struct older_accesses *older) {
    vector_sort(older, compare_events);
    size_t kept = 0;
    for (size_t i = 0; i < older->count; i++)
        if (i + 1 == older->count ||
            older->items[i + 1].event.thread != older->items[i].event.thread)
            older->items[kept++] = older->items[i];
    older->count = kept;
}

static struct older_accesses *sift(struct older_accesses *older, struct past past) {
    bool is_full = older->count == older->capacity;
    if (is_full || older->count <= FEW)
        drop_past(older, past);
    if (is_full && older->count > FEW)
        keep_last_of_each_thread(older);
    return is_full && 2 * older->count > older->capacity ? resize(older, 2 * older->capacity)
                                                         : older;
}

void access_set_make_room(struct access_set *set, struct past past) {
    struct older_accesses *older =
        set->older != NULL ? sift(set->older, past) : resize(NULL, FIRST_CAPACITY);
    if (!past_includes(past, set->newest.event)) {
        older->items[older->count++] = set->newest;
        clock_clear(&older->bound);
    }
    set->older = older->count > 0 ? older : NULL;
    if (set->older == NULL)
        older_accesses_free(older);
}

const struct access *older_accesses_find(struct older_accesses *older, struct past past) {
    if (older->bound.root != NULL && clock_covers_all(past.clock, past.thread, older->bound))
        return NULL;
    uint32_t own_last = 0;
    for (size_t i = older->count; i-- > 0;) {
        struct access access = older->items[i];
        if (!past_includes(past, access.event)) {
            /* The next search will probably want the same one. */
            older->items[i] = *vector_last(older);
            *vector_last(older) = access;
            return vector_last(older);
        }
        if (access.event.thread == past.thread && access.event.number > own_last)
            own_last = access.event.number;
    }
    if (older->count > FEW) {
        clock_assign(&older->bound, past.clock);
        clock_raise(&older->bound, past.thread, own_last);
    }
    return NULL;
}
