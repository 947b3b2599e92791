/* This process's connection to the collector. It is made on first need and never torn down, since
 * other libraries lock before the shim's constructor and after its destructor. */
#ifndef SNARL_CORE_SESSION_H
#define SNARL_CORE_SESSION_H

#include "recorder/protocol/shared_memory.h"
#include "recorder/shim/core/kernel.h"
#include "recorder/shim/core/real.h"

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))

#pragma GCC visibility push(hidden)

/* Names a thread or task among all those of a recording; 0 is none. */
typedef uint32_t shim_thread_id;

enum session_state { SESSION_UNOPENED, SESSION_ON, SESSION_OFF };

/* The first thread opens the session before there is a second, which so sees all that was set with
 * it. Any thread may end it, and the others may see that late. */
extern _Atomic enum session_state session_state;
extern struct control_block *control;

/* There is no collector: the scheduler needs the hooks, but nobody wants a trace of this run. */
extern bool session_is_private;

/* NULL before a thread's first event and whenever it is not recording. */
extern __thread struct thread *current_thread;

enum { ATOMIC_STRIPES = 16384 };

/* The kernel zeroes this in the child of a fork, however that was made. */
extern struct process {
    _Alignas(LARGEST_PAGE_BYTES) uint32_t stripes[ATOMIC_STRIPES]; /* see atomics.c */
    uint32_t id;                                                   /* 0 until it is announced */
    uint32_t pid;
    uint32_t starting_threads;                 /* created, but not yet running */
    uint32_t listing_threads, forking_threads; /* see loader.c */
    uint32_t loader_turn;                      /* see loading.c */
    uint32_t wide_filters;                     /* see log.c */
    struct thread *threads[RING_LIMIT];        /* by ring, kept for the ring's next thread */
} process;

/* Whether there is a collector that still reads. */
bool session_open(void);
bool session_is_alive(void);

/* The entry of the environment, "NAME=VALUE", that leads to the collector. */
const char *session_setting(void);

/* Claims a ring for as long as the calling thread lives. NULL if there is none to be had. */
struct ring *session_claim_ring(size_t *index);

void session_wake_collector(void);
void session_count_loss(void);
shim_thread_id session_new_thread_id(void);

#pragma GCC visibility pop

#endif
