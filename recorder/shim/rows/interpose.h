/* What an interposer needs from the core, and the rows that its tables are made of.
 *
 * Everything here may be called at any time: before the shim's constructor, without a collector,
 * in a signal handler, or in a thread that the shim has never seen. Nothing here changes errno,
 * calls malloc or is a cancellation point. When the thread is not recording, logging does nothing.
 *
 * Log a release before the real call, and an acquire after it succeeded. The shim's own calls of
 * interposed functions reach the interposers too, with a caller that is not instrumented. The
 * child of a vfork counts as its parent's thread until it executes a program.
 *
 * A row gives a function's type, its name (mangled, for C++), its parameters written as casts, and
 * statements. These can use the parameters, `caller`, and after the call its `result`:
 *
 *     AFTER(int, dup, ((int)descriptor), channel_duplicate(descriptor, result))
 *
 * The statements are mostly calls from events.h, edges.h, locks.h and access.h. */
#ifndef SNARL_ROWS_INTERPOSE_H
#define SNARL_ROWS_INTERPOSE_H

#include "recorder/shim/core/access.h"
#include "recorder/shim/core/events.h"
#include "recorder/shim/core/process.h"
#include "recorder/shim/rows/edges.h"
#include "recorder/shim/rows/locks.h"
#include "recorder/shim/rows/notices.h"

/* The function that a row hides. A table for another library than libc defines this anew. */
#define ORIGINAL(name) REAL(name)

/* `before` may declare variables for `after`, or return without the call. */
#define AROUND(type, name, parameters, before, after)                                              \
    EXPORT type(name)(DECLARE parameters) {                                                        \
        UNUSED const uintptr_t caller = CALLER;                                                    \
        before;                                                                                    \
        CALL_ORIGINAL(type, name, parameters);                                                     \
        after;                                                                                     \
        return (type)result;                                                                       \
    }

#define BEFORE(type, name, parameters, before) AROUND(type, name, parameters, before, )
#define AFTER(type, name, parameters, after) AROUND(type, name, parameters, , after)

/* Returns `expression`, and calls no original. */
#define INSTEAD(type, name, parameters, expression)                                                \
    EXPORT type(name)(DECLARE parameters) {                                                        \
        UNUSED const uintptr_t caller = CALLER;                                                    \
        return (type)(expression);                                                                 \
    }

/* For a function that returns a C++ object with a destructor. Its caller passes the place for that,
 * in a register that depends on the processor. So does C for a structure of this size, and both
 * compilers hand that place on to a call whose result is returned at once. */
#define RETURNS_OBJECT(name, parameters, before)                                                   \
    EXPORT struct returned_object(name)(DECLARE parameters) {                                      \
        UNUSED const uintptr_t caller = CALLER;                                                    \
        before;                                                                                    \
        typeof(&(name)) original = ORIGINAL(name);                                                 \
        return original parameters;                                                                \
    }

struct returned_object {
    void *words[3];
};

/* A call that may wait for a lock. `request` is (lock, trace_lock_type, flags). `first_try` takes
 * the lock only if it is free, or is just EBUSY; `error` says how the call went. Both are error
 * numbers, and a first try that succeeds is the result. */
#define LOCK(type, name, parameters, request, first_try, error)                                    \
    AROUND(type, name, parameters, struct attempt attempt = attempt_begin(UNWRAP request, caller); \
           int tried = TRY_FIRST(&attempt, first_try);                                             \
           if (likely(is_acquired(tried))) return (type)attempt_end(&attempt, tried),              \
           attempt_end(&attempt, error))

#define TRY_LOCK(type, name, parameters, request, error)                                           \
    AROUND(type, name, parameters,                                                                 \
           struct attempt attempt = attempt_begin(UNWRAP request | TRACE_TRY, caller),             \
           attempt_end(&attempt, error))

/* A call that only touches memory: `accesses` run after it, if its caller is instrumented. Without
 * instrumented code it costs a test and a jump. */
#define TOUCHING(type, name, parameters, accesses)                                                 \
    EXPORT type(name)(DECLARE parameters);                                                         \
    __attribute__((noinline)) static type logged_##name(DECLARE parameters, uintptr_t caller) {    \
        CALL_ORIGINAL(type, name, parameters);                                                     \
        if (shim_instrumented(caller)) {                                                           \
            accesses;                                                                              \
        }                                                                                          \
        return (type)result;                                                                       \
    }                                                                                              \
    BEFORE(type, name, parameters,                                                                 \
           if (instrumented_module_count > 0) return logged_##name(UNWRAP parameters, caller))

#define READS(address, size) shim_read(address, size, caller)
#define WRITES(address, size) shim_write(address, size, caller)

/* The result of a void function is 0. */
#define CALL_ORIGINAL(type, name, parameters)                                                      \
    typeof(&(name)) original = ORIGINAL(name);                                                     \
    __auto_type result = __builtin_choose_expr(__builtin_types_compatible_p(type, void),           \
                                               (original parameters, 0), original parameters)

/* A list of casts is a list of arguments as it stands, and of parameters with a `typeof` before
 * each. */
#define DECLARE(...)                                                                               \
    TENTH(__VA_ARGS__ __VA_OPT__(, ) DECLARE_9, DECLARE_8, DECLARE_7, DECLARE_6, DECLARE_5,        \
          DECLARE_4, DECLARE_3, DECLARE_2, DECLARE_1, DECLARE_0, )                                 \
    (__VA_ARGS__)
#define TENTH(a, b, c, d, e, f, g, h, i, tenth, ...) tenth
#define DECLARE_0() void
#define DECLARE_1(cast) UNUSED typeof cast
#define DECLARE_2(cast, ...) DECLARE_1(cast), DECLARE_1(__VA_ARGS__)
#define DECLARE_3(cast, ...) DECLARE_1(cast), DECLARE_2(__VA_ARGS__)
#define DECLARE_4(cast, ...) DECLARE_1(cast), DECLARE_3(__VA_ARGS__)
#define DECLARE_5(cast, ...) DECLARE_1(cast), DECLARE_4(__VA_ARGS__)
#define DECLARE_6(cast, ...) DECLARE_1(cast), DECLARE_5(__VA_ARGS__)
#define DECLARE_7(cast, ...) DECLARE_1(cast), DECLARE_6(__VA_ARGS__)
#define DECLARE_8(cast, ...) DECLARE_1(cast), DECLARE_7(__VA_ARGS__)
#define DECLARE_9(cast, ...) DECLARE_1(cast), DECLARE_8(__VA_ARGS__)

#endif
