#include "analyzer/detect/screen/word_eras.h"

void word_eras_renew(struct word_eras *eras, uint64_t begin, uint64_t end) {
    if (!era_begin(&eras->latest, begin, end))
        return;
    struct era era = eras->latest;
    eras->numbers.cell_size = sizeof era.number;
    for (uint64_t word = era.begin; word < era.end;) {
        uint32_t *number = (uint32_t *)shadow_page(&eras->numbers, word) + shadow_index(word);
        for (uint64_t stop = shadow_page_end(word, era.end); word < stop; word += WORD_SIZE)
            *number++ = era.number;
    }
}

void word_eras_mark(const struct word_eras *eras, uint64_t begin, uint64_t end,
                    struct era_set *set) {
    for (uint64_t word = begin; (word = shadow_next_present(&eras->numbers, word, end)) < end;) {
        const uint32_t *numbers = shadow_find_page(&eras->numbers, word);
        for (uint64_t stop = shadow_page_end(word, end); word < stop; word = next_word(word))
            era_set_add(set, numbers[shadow_index(word)]);
    }
}
