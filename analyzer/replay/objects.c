#include "analyzer/replay/objects.h"

void objects_init(struct objects *objects) {
    objects->words.cell_size = sizeof(uint32_t);
    vector_slot(&objects->all, 0);
}

void objects_free(struct objects *objects) {
    vector_free(&objects->all);
    shadow_free(&objects->words);
}

static uint32_t *word_of(struct objects *objects, uint64_t address) {
    return (uint32_t *)shadow_page(&objects->words, address) + shadow_index(address);
}

struct object *objects_add(struct objects *objects, uint64_t address, enum object_class class) {
    uint32_t index = objects->first_free != 0 ? objects->first_free : (uint32_t)objects->all.count;
    struct object *object = vector_slot(&objects->all, index);
    objects->first_free = object->next;
    uint32_t *word = word_of(objects, address);
    *object = (struct object){.address = address, .next = *word, .class = (uint8_t) class};
    *word = index;
    objects->page_filter[object_filter_index(address)] = true;
    return object;
}

void objects_remove(struct objects *objects, struct object *object) {
    uint32_t index = objects_index(objects, object);
    uint32_t *link = word_of(objects, object->address);
    while (*link != index)
        link = &objects->all.items[*link].next;
    *link = object->next;
    object->next = objects->first_free;
    objects->first_free = index;
}

void objects_fetch(const struct objects *objects, const uint64_t *addresses, size_t count) {
    for (size_t i = 0; i < count; i++) {
        const struct object *object =
            &objects->all.items[objects_first_in_word(objects, addresses[i])];
        __builtin_prefetch(object);
        __builtin_prefetch(object + 1);
    }
}

uint64_t objects_next_word(const struct objects *objects, uint64_t address, uint64_t end) {
    if (address < end && shadow_page_end(address, end) == end &&
        !objects_may_be_in_page(objects, address))
        return end;
    while ((address = shadow_next_present(&objects->words, address, end)) < end) {
        const uint32_t *words = shadow_find_page(&objects->words, address);
        uint64_t page_end = shadow_page_end(address, end);
        for (; address < page_end; address = next_word(address))
            if (words[shadow_index(address)] != 0)
                return address;
    }
    return end;
}
