#include "recorder/shim/runtimes/libraries/relays.h"

#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/runtimes/libraries/binding.h"

#include <stdatomic.h>

enum { RELAY_LIMIT = 2048 };

/* A slot is taken for good by setting its function. */
static struct {
    void *_Atomic function;
    callback_handler *_Atomic handler;
} slots[RELAY_LIMIT];

uintptr_t callback_run(const struct callback *call) {
    const uintptr_t *with = call->arguments;
    uintptr_t (*function)(uintptr_t, uintptr_t, uintptr_t, uintptr_t, uintptr_t) =
        (typeof(function))call->function;
    return function(with[0], with[1], with[2], with[3], with[4]);
}

static __attribute__((noinline)) uintptr_t pass_on(uintptr_t a, uintptr_t b, uintptr_t c,
                                                   uintptr_t d, uintptr_t e, unsigned slot) {
    return slots[slot].handler(
        &(struct callback){(uintptr_t)slots[slot].function, {a, b, c, d, e}});
}

/* Applies `f` to the number of each slot, in octal. */
#define EACH_8(f, n) f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7)
#define EACH_32(f, n, a, b, c, d) EACH_8(f, n##a) EACH_8(f, n##b) EACH_8(f, n##c) EACH_8(f, n##d)
#define EACH_64(f, n) EACH_32(f, n, 0, 1, 2, 3) EACH_32(f, n, 4, 5, 6, 7)
#define EACH_256(f, n, a, b, c, d)                                                                 \
    EACH_64(f, n##a) EACH_64(f, n##b) EACH_64(f, n##c) EACH_64(f, n##d)
#define EACH_512(f, n) EACH_256(f, n, 0, 1, 2, 3) EACH_256(f, n, 4, 5, 6, 7)
#define EACH_SLOT(f) EACH_512(f, 00) EACH_512(f, 01) EACH_512(f, 02) EACH_512(f, 03)

#define DEFINE_RELAY(slot)                                                                         \
    __attribute__((section("shim_relays"))) static uintptr_t relay_##slot(                         \
        uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e) {                         \
        return pass_on(a, b, c, d, e, slot);                                                       \
    }
EACH_SLOT(DEFINE_RELAY)

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's names for the section's bounds. */
extern const char __start_shim_relays[], __stop_shim_relays[];

/* An array would have every process relocate it. */
static void *relay_of_slot(unsigned slot) {
#define RETURN_RELAY(number)                                                                       \
    case number:                                                                                   \
        return (void *)relay_##number;
    switch (slot) { EACH_SLOT(RETURN_RELAY) }
    return NULL;
}

static bool needs_relay(const char *function) {
    return function != NULL && (function < __start_shim_relays || function >= __stop_shim_relays);
}

void *relay(void *function, callback_handler *handler) {
    static _Atomic bool is_full;
    if (!needs_relay(function))
        return function;
    for (unsigned step = 0; step < RELAY_LIMIT; step++) {
        unsigned slot = (hash_number((uintptr_t)function) + step) % RELAY_LIMIT;
        void *found = slots[slot].function;
        if (found == NULL &&
            atomic_compare_exchange_strong(&slots[slot].function, &found, function))
            slots[slot].handler = handler;
        if (slots[slot].function == function && slots[slot].handler == handler)
            return relay_of_slot(slot);
    }
    if (!atomic_exchange(&is_full, true))
        shim_text_event(TRACE_LIMIT, 0, 0,
                        "libraries were given over 2,048 different callbacks; the hand-overs to "
                        "the rest are not seen, which may give false races",
                        0);
    return function;
}

struct change {
    void *const *entry;
    void *relay;
};

static int change_entry(UNUSED struct dl_phdr_info *module, UNUSED size_t size, void *argument) {
    const struct change *change = argument;
    overwrite_word(change->entry, (uintptr_t)change->relay);
    return true;
}

void relay_entry(void *const *entry, callback_handler *handler) {
    void *function = __atomic_load_n(entry, __ATOMIC_ACQUIRE);
    struct change change = {entry, relay(function, handler)};
    if (change.relay != function)
        loader_list_modules(change_entry, &change);
}
