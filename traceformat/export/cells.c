#include "traceformat/export/cells.h"

#include "support/memory.h"

enum { WORD = 8, PAGE = 4096, PAGE_WORDS = PAGE / WORD };

struct page {
    uint8_t cuts[PAGE_WORDS]; /* bit N: a cell starts at byte N of the word */
    uint32_t lives[PAGE_WORDS];
};

static struct page *page_of(const struct cells *cells, uint64_t address) {
    return map_get_pointer(&cells->pages, address / PAGE);
}

static size_t word_of(uint64_t address) {
    return address % PAGE / WORD;
}

void cells_free(struct cells *cells) {
    map_each (entry, &cells->pages)
        deallocate((void *)(uintptr_t)entry->value);
    map_free(&cells->pages);
}

static void cut(struct cells *cells, uint64_t address) {
    page_of(cells, address)->cuts[word_of(address)] |= (uint8_t)(1 << address % WORD);
}

void cells_note(struct cells *cells, uint64_t address, uint64_t size) {
    for (uint64_t page = address / PAGE; page <= (address + size) / PAGE; page++)
        if (map_get(&cells->pages, page) == 0)
            map_put(&cells->pages, page, (uintptr_t)allocate(1, sizeof(struct page)));
    cut(cells, address);
    cut(cells, address + size);
}

uint64_t cells_end(const struct cells *cells, uint64_t address) {
    unsigned cuts = page_of(cells, address)->cuts[word_of(address)] | 1U << WORD;
    return address + 1 + (unsigned)__builtin_ctz(cuts >> (address % WORD + 1));
}

void cells_renew(struct cells *cells, uint64_t address, uint64_t size) {
    for (uint64_t end = address + size; address < end;) {
        struct page *page = page_of(cells, address);
        uint64_t page_end = (address / PAGE + 1) * PAGE;
        for (; page != NULL && address < end && address < page_end;
             address += WORD - address % WORD)
            page->lives[word_of(address)]++;
        address = page_end;
    }
}

uint32_t cells_life(const struct cells *cells, uint64_t address) {
    const struct page *page = page_of(cells, address);
    return page != NULL ? page->lives[word_of(address)] : 0;
}
