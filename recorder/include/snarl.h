/* Tells snarl about synchronisation that it cannot see. snarl.h(3) is the manual.
 *
 * For C and C++, with no library to link. In a process without the recorder, a call is one branch
 * that is not taken. With SNARL_DISABLE defined, it is no code at all.
 *
 * Names, meanings and numbers in this file never change. SPDX-License-Identifier: MIT */
#ifndef SNARL_H
#define SNARL_H

#include <stddef.h>
#include <stdint.h>

/* Grows when calls are added. */
#define SNARL_API_VERSION 1

/* Lock flags. */
#define SNARL_SHARED 1u /* for reading */
#define SNARL_TRY 2u    /* does not wait */
#define SNARL_TIMED 4u  /* gives up after a time */
#define SNARL_FAILED 8u /* for snarl_lock_after(): the lock was not taken */

/* What to ignore. */
#define SNARL_READS 1u
#define SNARL_WRITES 2u
#define SNARL_ACCESSES 3u
#define SNARL_SYNC 4u
#define SNARL_EVERYTHING 7u

/* 0 when not recording. */
typedef uintptr_t snarl_task;

/* From here to the first function is the way into the recorder, which programs do not use. */
enum snarl_request_code {
    SNARL_REQUEST_IS_RECORDING = 1,
    SNARL_REQUEST_LOCK_INIT = 2,
    SNARL_REQUEST_LOCK_DESTROY = 3,
    SNARL_REQUEST_LOCK_BEFORE = 4,
    SNARL_REQUEST_LOCK_AFTER = 5,
    SNARL_REQUEST_UNLOCK_BEFORE = 6,
    SNARL_REQUEST_UNLOCK_AFTER = 7,
    SNARL_REQUEST_HAPPENS_BEFORE = 8,
    SNARL_REQUEST_HAPPENS_AFTER = 9,
    SNARL_REQUEST_SEND = 10,
    SNARL_REQUEST_RECEIVE = 11,
    SNARL_REQUEST_TASK_CREATE = 12,
    SNARL_REQUEST_TASK_ENTER = 13,
    SNARL_REQUEST_TASK_LEAVE = 14,
    SNARL_REQUEST_TASK_END = 15,
    SNARL_REQUEST_TASK_JOIN = 16,
    SNARL_REQUEST_POOL_ALLOCATE = 17,
    SNARL_REQUEST_POOL_FREE = 18,
    SNARL_REQUEST_NAME_THREAD = 19,
    SNARL_REQUEST_NAME_LOCK = 20,
    SNARL_REQUEST_NAME_MEMORY = 21,
    SNARL_REQUEST_IGNORE_BEGIN = 22,
    SNARL_REQUEST_IGNORE_END = 23,
    SNARL_REQUEST_BENIGN_RACE = 24
};

#ifdef __cplusplus
#define SNARL_EXTERN_ extern "C"
#define SNARL_WORD_(pointer) reinterpret_cast<uintptr_t>(pointer)
#else
#define SNARL_EXTERN_ extern
#define SNARL_WORD_(pointer) ((uintptr_t)(pointer))
#endif

#ifdef __GNUC__
#define SNARL_INLINE_ static __inline__ __attribute__((__always_inline__, __unused__))
#else
#define SNARL_INLINE_ static inline
#endif

#if defined(__GNUC__) && defined(__linux__) && !defined(SNARL_DISABLE)
SNARL_EXTERN_ uintptr_t snarl_request(unsigned, uintptr_t, uintptr_t)
    __attribute__((__weak__, __nothrow__, __visibility__("default")));

SNARL_INLINE_ uintptr_t snarl_call_(unsigned code, uintptr_t first, uintptr_t second) {
    return __builtin_expect(!snarl_request, 1) ? 0 : snarl_request(code, first, second);
}
#else
SNARL_INLINE_ uintptr_t snarl_call_(unsigned code, uintptr_t first, uintptr_t second) {
    (void)code;
    (void)first;
    (void)second;
    return 0;
}
#endif

SNARL_INLINE_ int snarl_is_recording(void) {
    return snarl_call_(SNARL_REQUEST_IS_RECORDING, 0, 0) != 0;
}

/* Custom locks, named by any address. Put `before` and `after` around the code that locks and that
 * unlocks; what happens between the two is ignored. Init and destroy are optional. */

SNARL_INLINE_ void snarl_lock_init(const volatile void *lock) {
    snarl_call_(SNARL_REQUEST_LOCK_INIT, SNARL_WORD_(lock), 0);
}

SNARL_INLINE_ void snarl_lock_destroy(const volatile void *lock) {
    snarl_call_(SNARL_REQUEST_LOCK_DESTROY, SNARL_WORD_(lock), 0);
}

SNARL_INLINE_ void snarl_lock_before(const volatile void *lock, unsigned flags) {
    snarl_call_(SNARL_REQUEST_LOCK_BEFORE, SNARL_WORD_(lock), flags);
}

SNARL_INLINE_ void snarl_lock_after(const volatile void *lock, unsigned flags) {
    snarl_call_(SNARL_REQUEST_LOCK_AFTER, SNARL_WORD_(lock), flags);
}

SNARL_INLINE_ void snarl_unlock_before(const volatile void *lock) {
    snarl_call_(SNARL_REQUEST_UNLOCK_BEFORE, SNARL_WORD_(lock), 0);
}

SNARL_INLINE_ void snarl_unlock_after(const volatile void *lock) {
    snarl_call_(SNARL_REQUEST_UNLOCK_AFTER, SNARL_WORD_(lock), 0);
}

/* What precedes a `before` is ordered before what follows any later `after` with the same key. */

SNARL_INLINE_ void snarl_happens_before(const volatile void *key) {
    snarl_call_(SNARL_REQUEST_HAPPENS_BEFORE, SNARL_WORD_(key), 0);
}

SNARL_INLINE_ void snarl_happens_after(const volatile void *key) {
    snarl_call_(SNARL_REQUEST_HAPPENS_AFTER, SNARL_WORD_(key), 0);
}

/* The same for one message of a queue, so that other messages order nothing. `message` is what
 * both sides know it by: its address, or its slot. */

SNARL_INLINE_ void snarl_send(const volatile void *queue, uintptr_t message) {
    snarl_call_(SNARL_REQUEST_SEND, SNARL_WORD_(queue), message);
}

SNARL_INLINE_ void snarl_receive(const volatile void *queue, uintptr_t message) {
    snarl_call_(SNARL_REQUEST_RECEIVE, SNARL_WORD_(queue), message);
}

/* A task is a thread of its own, whichever workers run it. It starts after its creation. */

SNARL_INLINE_ snarl_task snarl_task_create(void) {
    return snarl_call_(SNARL_REQUEST_TASK_CREATE, 0, 0);
}

/* Returns what the worker was running, for snarl_task_leave() or snarl_task_end(). */
SNARL_INLINE_ snarl_task snarl_task_enter(snarl_task task) {
    return snarl_call_(SNARL_REQUEST_TASK_ENTER, task, 0);
}

/* The task pauses, and any worker may enter it again. */
SNARL_INLINE_ void snarl_task_leave(snarl_task previous) {
    snarl_call_(SNARL_REQUEST_TASK_LEAVE, previous, 0);
}

SNARL_INLINE_ void snarl_task_end(snarl_task previous) {
    snarl_call_(SNARL_REQUEST_TASK_END, previous, 0);
}

/* Orders the caller after a task that has ended. Optional, and at most once. */
SNARL_INLINE_ void snarl_task_join(snarl_task task) {
    snarl_call_(SNARL_REQUEST_TASK_JOIN, task, 0);
}

/* A pool's block starts with no history, and freeing it writes all of it. */

SNARL_INLINE_ void snarl_pool_allocate(const volatile void *block, size_t size) {
    snarl_call_(SNARL_REQUEST_POOL_ALLOCATE, SNARL_WORD_(block), size);
}

SNARL_INLINE_ void snarl_pool_free(const volatile void *block, size_t size) {
    snarl_call_(SNARL_REQUEST_POOL_FREE, SNARL_WORD_(block), size);
}

/* Names for reports, which are copied. The first is of the current thread or task. */

SNARL_INLINE_ void snarl_name_thread(const char *name) {
    snarl_call_(SNARL_REQUEST_NAME_THREAD, 0, SNARL_WORD_(name));
}

SNARL_INLINE_ void snarl_name_lock(const volatile void *lock, const char *name) {
    snarl_call_(SNARL_REQUEST_NAME_LOCK, SNARL_WORD_(lock), SNARL_WORD_(name));
}

SNARL_INLINE_ void snarl_name_memory(const volatile void *address, const char *name) {
    snarl_call_(SNARL_REQUEST_NAME_MEMORY, SNARL_WORD_(address), SNARL_WORD_(name));
}

/* Leaves this thread's events of some kinds out of the trace. Regions nest. */

SNARL_INLINE_ void snarl_ignore_begin(unsigned kinds) {
    snarl_call_(SNARL_REQUEST_IGNORE_BEGIN, kinds, 0);
}

SNARL_INLINE_ void snarl_ignore_end(unsigned kinds) {
    snarl_call_(SNARL_REQUEST_IGNORE_END, kinds, 0);
}

/* Races on this memory are not reported. */
SNARL_INLINE_ void snarl_benign_race(const volatile void *address, size_t size) {
    snarl_call_(SNARL_REQUEST_BENIGN_RACE, SNARL_WORD_(address), size);
}

#endif
