/* What an interposer needs from the core of the shim.
 *
 * Everything here may be called at any time: before the shim's constructor, without a collector,
 * in a signal handler, or in a thread that the shim has never seen. Nothing here changes errno,
 * calls malloc or is a cancellation point. When the thread is not recording, logging does nothing.
 *
 * Log a release before the real call, and an acquire after it succeeded. The shim's own calls of
 * interposed functions reach the interposers too, with a caller that is not instrumented. The
 * child of a vfork counts as its parent's thread until it executes a program. */
#ifndef SNARL_RECORDER_SHIM_SHIM_H
#define SNARL_RECORDER_SHIM_SHIM_H

#include "traceformat/event.h"

#include <stdbool.h>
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

/* Such a child shares the shim's memory with its parent, but has descriptors of its own. */
bool shim_in_child_of_vfork(void);

/* Whether this thread's events are being recorded. */
bool shim_recording(void);

/* Whether this thread is recording, and `caller`, which must be on its stack, is code whose
 * accesses are recorded. Cheap, above all in a process without such code. */
bool shim_instrumented(uintptr_t caller);

/* Plain accesses of any size, 0 included. Ask shim_instrumented() first. */
void shim_read(const volatile void *address, size_t size, uintptr_t caller);
void shim_write(const volatile void *address, size_t size, uintptr_t caller);

/* A synchronisation event, as event.h describes it. A `caller` of 0 gives it no site. A thread
 * that stands as its `object` is a shim_thread_id. */
void shim_event(enum trace_kind kind, unsigned flags, uint64_t object, uint32_t value,
                uintptr_t caller);

/* TRACE_ALLOCATE, TRACE_FREE or TRACE_BENIGN, of any size. */
void shim_memory_event(enum trace_kind kind, unsigned flags, const volatile void *address,
                       size_t size, uintptr_t caller);

/* TRACE_NAME or TRACE_LIMIT. The text is copied, and cut at 4096 bytes. */
void shim_text_event(enum trace_kind kind, unsigned flags, uint64_t object, const char *text,
                     uintptr_t caller);

enum shim_ignored {
    SHIM_IGNORE_READS = 1,
    SHIM_IGNORE_WRITES = 2,
    SHIM_IGNORE_SYNC = 4, /* events on locks and other objects, atomics and fences */
};

/* These nest, per thread and kind. An end without a beginning does nothing. */
void shim_ignore_begin(unsigned ignored);
void shim_ignore_end(unsigned ignored);

/* Names a thread or task among all those of a recording; 0 is none. */
typedef uint32_t shim_thread_id;

/* The thread or task that this thread's events are ascribed to. */
shim_thread_id shim_current_thread(void);

/* Logs the TRACE_FORK of a new task; TRACE_TASK is added to the thread flags. To end the task, log
 * TRACE_THREAD_END while it is current. Any thread may then log its TRACE_JOIN. */
shim_thread_id shim_task_create(unsigned flags, uintptr_t caller);

/* Ascribes this thread's further events to `task`, and returns the one it replaces. The switch
 * orders nothing. Switching to 0 does nothing. */
shim_thread_id shim_task_switch(shim_thread_id task);

/* Call after dlopen and dlclose. Code in a module that is new is noticed even before that. */
void shim_modules_changed(void);

/* A program is recorded if its environment has the setting ("NAME=VALUE") and its LD_PRELOAD has
 * the library. Both are NULL if this process is not being recorded. */
const char *shim_session_setting(void);
const char *shim_library_path(void);

/* Call before exec, posix_spawn, system or popen, so that the new program comes after this
 * thread. `file` is the program as the caller named it, or NULL. A failure needs no notice. */
void shim_before_exec(const char *file);

#endif
