/* A library hands work to another thread as a callback. A relay takes the callback's place, and
 * logs the order around it. The callback's data stays as it is, since programs search by that. */
#ifndef SNARL_LIBRARIES_RELAYS_H
#define SNARL_LIBRARIES_RELAYS_H

#include <stddef.h>
#include <stdint.h>

enum { CALLBACK_ARGUMENTS = 5 };

/* A call of a function whose parameters and result are integers or pointers, or absent. */
struct callback {
    uintptr_t function;
    uintptr_t arguments[CALLBACK_ARGUMENTS];
};

/* Must make the call, and return its result. */
typedef uintptr_t callback_handler(const struct callback *call);

uintptr_t callback_run(const struct callback *call);

/* A function that passes its calls to `handler`. NULL and relays are returned as they are. */
void *relay(void *function, callback_handler *handler);

/* Does that to an entry of a table in a loaded module, for all its users. */
void relay_entry(void *const *entry, callback_handler *handler);

/* And to a virtual function of a C++ object's class. */
static inline void relay_method(const void *object, size_t index, callback_handler *handler) {
    relay_entry(*(void *const *const *)object + index, handler);
}

#endif
