/* Memory as trees of spans, so that what happens to a long range costs little.
 *
 * A span is a granule, or an aligned run of SPAN_PARTS smaller spans. While all its words have one
 * history it keeps a single cell; an access to a part of it splits it. Marks outlast the lives of
 * memory, so a wide span keeps its parts, with clear cells, when it is united again. */
#ifndef SNARL_SCREEN_SPANS_H
#define SNARL_SCREEN_SPANS_H

#include "analyzer/detect/screen/cell.h"
#include "analyzer/replay/marks.h"

enum {
    SPAN_PARTS = 32,
    SPAN_PAGE_SIZE = SPAN_PARTS * GRANULE_SIZE, /* the span whose parts are granules */
    SPAN_ROOT_SIZE = SPAN_PARTS * SPAN_PARTS * SPAN_PAGE_SIZE,
    SPAN_CACHE_SIZE = 8192,
};

struct span {
    union {
        struct cell *words; /* of a granule, while it is split */
        struct span *parts; /* of a wider span, once it has been split */
    };
    struct granule_marks marks; /* a wider span has all bits of a kind or none, and no cuts */
    bool is_split;              /* else `all` stands for each word */
    bool is_uneven;             /* a granule of which some access or life covered only a part */
    bool starts_run, ends_run;  /* an access or a life began or ended with it */
    union {
        struct cell all;
        struct cell *uppers; /* of a split granule: the upper cells of its halved words, or NULL */
    };
};

/* They start zeroed. */
struct spans {
    struct map roots; /* by address / SPAN_ROOT_SIZE */
    VECTOR(struct cell *) spare_words;
    size_t split_granules;
    struct cached_page {
        uint64_t tag; /* 1 + the number of a page that is split, like all above it */
        struct span *granules;
    } cache[SPAN_CACHE_SIZE];
};

static inline struct cached_page *spans_cached_page(struct spans *spans, uint64_t address) {
    uint64_t page = address / SPAN_PAGE_SIZE;
    /* Heaps of different threads start at multiples of 64 MiB, and must not meet here. */
    return &spans->cache[(page + page / SPAN_CACHE_SIZE * 1237) % SPAN_CACHE_SIZE];
}

/* Where a range takes up a span, or a part of a granule. */
struct share {
    struct span *span;
    uint64_t end;
};

/* The first share of [address, end), as wide as it can be. With `finest` it has no parts at all. */
struct share spans_descend(struct spans *spans, uint64_t address, uint64_t end, bool finest);

static inline struct span *spans_granule(struct spans *spans, uint64_t address) {
    const struct cached_page *page = spans_cached_page(spans, address);
    if (likely(page->tag == address / SPAN_PAGE_SIZE + 1))
        return &page->granules[address / GRANULE_SIZE % SPAN_PARTS];
    return spans_descend(spans, address, address + 1, false).span;
}

/* The first share of [address, end). Only a granule can be split, or be taken up in part. */
static inline struct share spans_share(struct spans *spans, uint64_t address, uint64_t end) {
    if (address % SPAN_PAGE_SIZE == 0 && end - address >= SPAN_PAGE_SIZE)
        return spans_descend(spans, address, end, false);
    return (struct share){spans_granule(spans, address), granule_end(address, end)};
}

/* The cell for the first or the second half of a word. */
static inline struct cell *span_cell(struct span *span, unsigned word, bool is_upper) {
    if (!span->is_split)
        return &span->all;
    return is_upper && (span->words[word].flags & CELL_HALVED) ? &span->uppers[word]
                                                               : &span->words[word];
}

static inline struct cell *spans_cell_at(struct spans *spans, uint64_t address) {
    return span_cell(spans_granule(spans, address), word_in_granule(address),
                     address % WORD_SIZE >= WORD_SIZE / 2);
}

/* Gives each word a cell of its own. */
void spans_split_granule(struct spans *spans, struct span *granule);
/* Unless the split granule has them, gives it upper cells that are clear. */
void spans_add_uppers(struct spans *spans, struct span *granule);
void spans_unite_granule_if_equal(struct spans *spans, struct span *granule);

/* The memory starts a new life. */
void spans_forget(struct spans *spans, uint64_t begin, uint64_t end);

/* Drops the spans of whole processes, and adds their marks to `marks`. */
void spans_drop(struct spans *spans, uint64_t begin, uint64_t end, struct marks *marks);

/* All must have been dropped. */
void spans_free(struct spans *spans);

#endif
