/* Exporting a function, and reaching the definition that it hides. */
#ifndef SNARL_CORE_REAL_H
#define SNARL_CORE_REAL_H

#include <stddef.h>
#include <stdint.h>

/* All other names are hidden from the program. */
#define EXPORT __attribute__((visibility("default")))

/* Where the program called from. Take it in the exported function itself, and pass it down. */
#define CALLER ((uintptr_t)__builtin_return_address(0))

/* The stack pointer of the function that called this one. */
#define CALLERS_STACK ((uintptr_t)__builtin_dwarf_cfa())

/* Exports `target` under a second name. */
#define ALIAS(name, target) EXPORT typeof(target)(name) __attribute__((alias(#target)))

#define UNUSED __attribute__((unused))

/* Runs `function` on a variable when its scope ends, even by an exception or a cancellation. */
#define CLEANUP(function) __attribute__((cleanup(function)))

/* Takes the parentheses off a list that was passed to a macro. */
#define UNWRAP(...) __VA_ARGS__

/* The definition that the shim hides, or NULL. `version` may be NULL. */
void *shim_find_real(const char *name, const char *version);

struct shim_real {
    const char *name, *version;
    void *function;
};

/* The real function, which must be one of libc's: REAL(read)(descriptor, buffer, size). All are
 * looked up at the first use or in the shim's constructor, since a later lookup would wait for the
 * loader's lock and clear the program's dlerror(). */
#define REAL(name) REAL_VERSION(name, NULL)
#define REAL_VERSION(symbol, symbol_version)                                                       \
    ({                                                                                             \
        static struct shim_real entry_                                                             \
            __attribute__((section("shim_reals"), aligned(8))) = {#symbol, symbol_version, NULL};  \
        void *real_ = __atomic_load_n(&entry_.function, __ATOMIC_RELAXED);                         \
        (typeof(&(symbol)))(__builtin_expect(real_ != NULL, 1) ? real_ : shim_resolve(&entry_));   \
    })
void *shim_resolve(struct shim_real *real) __attribute__((cold));

void resolve_all_reals(void);

#endif
