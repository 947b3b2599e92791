/* Many lines may test one address, since blocks are used again. So a write waits until a supply is
 * taken or another thread writes, and mostly its thread's next write takes its place before that.
 */
#include "analyzer/witness/supplies.h"

#include "support/hash.h"

/* Links are 1 + an index, or 0. */

/* A variable that has supplies. */
struct stock {
    struct event_ref write; /* the last, if any */
    uint32_t section;       /* of that write */
    uint32_t first_supply;
    uint32_t next; /* in the same word */
    uint8_t byte;
};

struct supply {
    struct clock writes;
    struct event_ref counted; /* the last write that it has taken or left out */
    uint32_t taker, section;
    uint32_t next; /* of the same stock */
};

static uint32_t find_stock(const struct supplies *supplies, uint64_t address) {
    const uint32_t *firsts = shadow_find_page(&supplies->stock_index, address);
    uint32_t link = firsts != NULL ? firsts[shadow_index(address)] : 0;
    while (link != 0 && supplies->stocks.items[link - 1].byte != address % WORD_SIZE)
        link = supplies->stocks.items[link - 1].next;
    return link;
}

static uint32_t add_stock(struct supplies *supplies, uint64_t address) {
    supplies->stock_index.cell_size = sizeof(uint32_t);
    uint32_t *first =
        (uint32_t *)shadow_page(&supplies->stock_index, address) + shadow_index(address);
    vector_push(&supplies->stocks, (struct stock){.next = *first, .byte = address % WORD_SIZE});
    return *first = (uint32_t)supplies->stocks.count;
}

static struct supply *add_supply(struct supplies *supplies, struct stock *stock,
                                 const struct writers *writers) {
    struct supply supply = {.counted = stock->write, .next = stock->first_supply};
    vector_each (seen, &writers->seen) {
        clock_join(&supply.writes, seen->carried);
        clock_raise(&supply.writes, seen->write.thread, seen->write.number);
    }
    vector_push(&supplies->all, supply);
    stock->first_supply = (uint32_t)supplies->all.count;
    return vector_last(&supplies->all);
}

static void count_write(struct supply *supply, const struct stock *stock) {
    if (!same_event(supply->counted, stock->write) &&
        (supply->taker != stock->write.thread || supply->section != stock->section))
        clock_raise(&supply->writes, stock->write.thread, stock->write.number);
    supply->counted = stock->write;
}

struct clock supplies_take(struct supplies *supplies, const struct event *read, uint32_t line,
                           uint32_t section, const struct writers *writers) {
    uint32_t link = find_stock(supplies, read->address);
    if (link == 0)
        link = add_stock(supplies, read->address);
    struct stock *stock = &supplies->stocks.items[link - 1];
    uint64_t found = map_get(&supplies->index, pair_key(link, line));
    struct supply *supply =
        found != 0 ? &supplies->all.items[found - 1] : add_supply(supplies, stock, writers);
    if (found == 0)
        map_put(&supplies->index, pair_key(link, line), supplies->all.count);
    count_write(supply, stock);
    supply->taker = read->thread;
    supply->section = section;
    return supply->writes;
}

void supplies_give(struct supplies *supplies, const struct event *write, uint32_t section) {
    uint32_t link = find_stock(supplies, write->address);
    if (link == 0)
        return;
    struct stock *stock = &supplies->stocks.items[link - 1];
    if (stock->write.thread != write->thread)
        for (link = stock->first_supply; link != 0; link = supplies->all.items[link - 1].next)
            count_write(&supplies->all.items[link - 1], stock);
    stock->write = event_ref_of(write);
    stock->section = section;
}

void supplies_free(struct supplies *supplies) {
    vector_each (supply, &supplies->all)
        clock_clear(&supply->writes);
    vector_free(&supplies->all);
    vector_free(&supplies->stocks);
    shadow_free(&supplies->stock_index);
    map_free(&supplies->index);
}
