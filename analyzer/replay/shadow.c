#include "analyzer/replay/shadow.h"

#include <string.h>

enum { REGION_PAGES = 64 };

void *shadow_load_page(struct shadow *shadow, uint64_t page) {
    void *cells = map_get_pointer(&shadow->pages, page);
    if (cells == NULL) {
        cells = allocate(SHADOW_PAGE_WORDS, shadow->cell_size);
        map_put(&shadow->pages, page, (uintptr_t)cells);
        uint64_t present = map_get(&shadow->regions, page / REGION_PAGES);
        map_put(&shadow->regions, page / REGION_PAGES,
                present | UINT64_C(1) << page % REGION_PAGES);
    }
    shadow->cache[shadow_cache_index(page)].tag = page + 1;
    shadow->cache[shadow_cache_index(page)].cells = cells;
    return cells;
}

uint64_t shadow_skip_missing(const struct shadow *shadow, uint64_t address, uint64_t end) {
    uint64_t last_page = (end - 1) / SHADOW_PAGE_SIZE;
    for (uint64_t page = address / SHADOW_PAGE_SIZE + 1; page <= last_page;
         page = (page | (REGION_PAGES - 1)) + 1) {
        uint64_t present = map_get(&shadow->regions, page / REGION_PAGES) >> page % REGION_PAGES;
        if (present != 0) {
            page += (unsigned)__builtin_ctzll(present);
            return page <= last_page ? page * SHADOW_PAGE_SIZE : end;
        }
    }
    return end;
}

static void drop_page(struct shadow *shadow, uint64_t page) {
    deallocate((void *)(uintptr_t)map_remove(&shadow->pages, page));
    shadow->cache[shadow_cache_index(page)].tag = 0;
    uint64_t present =
        map_remove(&shadow->regions, page / REGION_PAGES) & ~(UINT64_C(1) << page % REGION_PAGES);
    if (present != 0)
        map_put(&shadow->regions, page / REGION_PAGES, present);
}

void shadow_drop(struct shadow *shadow, uint64_t begin, uint64_t end,
                 void (*last_look)(void *context, uint64_t address, void *cells), void *context) {
    VECTOR(uint64_t) pages = {0};
    map_each (region, &shadow->regions) {
        uint64_t first = region->key * REGION_PAGES;
        if (first * SHADOW_PAGE_SIZE < begin || first * SHADOW_PAGE_SIZE >= end)
            continue;
        for (uint64_t present = region->value; present != 0; present &= present - 1)
            vector_push(&pages, first + (unsigned)__builtin_ctzll(present));
    }
    vector_each (page, &pages) {
        if (last_look != NULL)
            last_look(context, *page * SHADOW_PAGE_SIZE, map_get_pointer(&shadow->pages, *page));
        drop_page(shadow, *page);
    }
    vector_free(&pages);
}

void shadow_free(struct shadow *shadow) {
    map_each (entry, &shadow->pages)
        deallocate((void *)(uintptr_t)entry->value);
    map_free(&shadow->pages);
    map_free(&shadow->regions);
    memset(shadow->cache, 0, sizeof shadow->cache);
}
