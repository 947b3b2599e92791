/* The screen's cells for all of memory, and the marks that they leave.
 *
 * A line whose words all have one history keeps a single cell, which makes long ranges cheap. */
#ifndef SNARL_SCREEN_LINES_H
#define SNARL_SCREEN_LINES_H

#include "analyzer/detect/screen/cell.h"
#include "analyzer/replay/marks.h"
#include "analyzer/replay/program.h"

struct line {
    struct cell *words; /* NULL while `all` stands for each */
    struct line_marks marks;
    bool is_uneven;            /* some access or life covered only a part of it */
    bool starts_run, ends_run; /* one began or ended with it */
    struct cell all;
};

struct lines {
    struct shadow shadow;
    VECTOR(struct cell *) spare_words;
    size_t split_lines;
    VECTOR(const void *) coming; /* for lines_warm_cache() */
    struct marks marks;          /* of the memory whose cells have been dropped */
};

/* They must be zeroed. */
void lines_init(struct lines *lines);

static inline struct line *line_at(struct lines *lines, uint64_t address) {
    uint64_t key = line_key(address);
    return (struct line *)shadow_page(&lines->shadow, key) + shadow_index(key);
}

static inline void mark(struct line *line, unsigned words, unsigned verdict) {
    line->marks.shared |= (uint16_t)(verdict & VERDICT_SHARED ? words : 0);
    line->marks.candidates |= (uint16_t)(verdict & VERDICT_CANDIDATE ? words : 0);
}

/* Gives each word a cell of its own. */
void split_line(struct lines *lines, struct line *line);
unsigned lines_visit_range(struct lines *lines, struct visit *visit, uint64_t begin, uint64_t end);

/* Returns the verdicts on all its words. */
ALWAYS_INLINE unsigned lines_visit(struct lines *lines, struct visit *visit, uint64_t address,
                                   uint64_t end) {
    if (unlikely(end > next_word(address)))
        return lines_visit_range(lines, visit, address, end);
    struct line *line = line_at(lines, address);
    if (unlikely(line->words == NULL))
        split_line(lines, line);
    unsigned word = word_in_line(address);
    uint8_t bytes = word_bytes(address, end);
    unsigned verdict = cell_visit(visit, &line->words[word], bytes);
    mark(line, 1U << word, verdict);
    line->marks.cuts[word] |= (uint8_t)(bytes ^ bytes << 1);
    return verdict;
}

/* The memory starts a new life. */
void lines_forget(struct lines *lines, uint64_t begin, uint64_t end);
void lines_warm_cache(struct lines *lines, const struct event *events, size_t count);

/* These drop the cells of one process, and of all. Only the marks are then left to free. */
void lines_end_process(struct lines *lines, uint64_t base);
void lines_finish(struct lines *lines);

#endif
