/* The synchronisation objects that are alive, by address. */
#ifndef SNARL_REPLAY_OBJECTS_H
#define SNARL_REPLAY_OBJECTS_H

#include "analyzer/model/event.h"
#include "analyzer/replay/shadow.h"

enum object_class {
    OBJECT_LOCK,
    OBJECT_ATOMIC,
    OBJECT_UNFENCED, /* what the relaxed writes of an atomic pass on to a membarrier */
    OBJECT_EDGE,
    OBJECT_SEMAPHORE,
    OBJECT_CONDITION,
    OBJECT_BARRIER,
};

struct object {
    uint64_t address;
    uint32_t next; /* in the same word */
    uint8_t class;
    uint8_t type;   /* of a lock */
    bool destroyed; /* only kept to notice a later use */
    bool inherited; /* a lock that was held when its process was forked */
    uint32_t channel;
    uint32_t owner; /* the last to acquire a lock, or to release through an atomic */

    /* The last release, wait or destroy. */
    struct event_ref last;
    uint32_t last_site;

    uint32_t lock;
    union {
        struct {
            uint32_t holders;
            uint32_t hold;     /* an index into the owner's holds */
            uint32_t touchers; /* a bit for each low-numbered thread that has used it */
            bool abandoned;    /* its owner ended without unlocking */
            bool refuses;      /* as in its lock_info */
            bool is_semaphore; /* so it is no mistake to leave it held */
        };
        struct {
            uint32_t waiters;
            union {
                uint32_t capacity; /* of a barrier, or 0 */
                uint32_t sleepers; /* threads inside a wait on a condition */
            };
            union {
                uint64_t mutex; /* that a condition's waiters use */
                struct {
                    uint32_t posts; /* of a semaphore: those that no wait has taken */
                    bool began_at_zero, serves_as_lock;
                };
            };
        };
        struct {
            uint32_t size;       /* of an atomic, within its word */
            uint32_t heads;      /* a bit for each thread that has released, modulo 32 */
            bool has_many_heads; /* its channel holds more than its owner's release */
            bool is_forced;      /* it was written after a membarrier, so every load acquires */
        };
    };
};

enum { OBJECT_FILTER_SIZE = 1 << 16 };

struct objects {
    VECTOR(struct object) all; /* 0 is not used */
    uint32_t first_free;
    struct shadow words; /* the first object in each */
    bool page_filter[OBJECT_FILTER_SIZE];
};

void objects_init(struct objects *objects);
void objects_free(struct objects *objects);

/* Pointers to objects are valid until the next is added. */
struct object *objects_add(struct objects *objects, uint64_t address, enum object_class class)
    __attribute__((returns_nonnull));
void objects_remove(struct objects *objects, struct object *object);

static inline uint32_t objects_index(const struct objects *objects, const struct object *object) {
    return (uint32_t)(object - objects->all.items);
}

static inline size_t object_filter_index(uint64_t address) {
    return (address / SHADOW_PAGE_SIZE ^ address >> 28) % OBJECT_FILTER_SIZE;
}

static inline bool objects_may_be_in_page(const struct objects *objects, uint64_t address) {
    return objects->page_filter[object_filter_index(address)];
}

static inline uint32_t objects_first_in_word(const struct objects *objects, uint64_t address) {
    const uint32_t *words = objects_may_be_in_page(objects, address)
                                ? shadow_find_page(&objects->words, address)
                                : NULL;
    return words != NULL ? words[shadow_index(address)] : 0;
}

static inline struct object *objects_find(const struct objects *objects, uint64_t address,
                                          enum object_class class) {
    for (uint32_t i = objects_first_in_word(objects, address); i != 0;) {
        struct object *object = &objects->all.items[i];
        if (object->address == address && object->class == class)
            return object;
        i = object->next;
    }
    return NULL;
}

static inline struct object *objects_need(struct objects *objects, uint64_t address,
                                          enum object_class class) {
    struct object *object = objects_find(objects, address, class);
    return object != NULL ? object : objects_add(objects, address, class);
}

/* Brings the objects at these addresses into the cache. */
void objects_fetch(const struct objects *objects, const uint64_t *addresses, size_t count);

/* The first word of [address, end) that has an object, or `end`. */
uint64_t objects_next_word(const struct objects *objects, uint64_t address, uint64_t end);

#endif
