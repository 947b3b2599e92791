/* For shop.c. */
static volatile int stock;

static inline __attribute__((always_inline)) void add_to_stock(void) {
    stock = 1; /* the race */
}
