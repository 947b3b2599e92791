#include "recorder/shim/thread.h"

#include "recorder/shim/process.h"
#include "support/hash.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { NESTING_LIMIT = 8 };

__thread struct thread *current_thread;
static __thread bool suspended;
static __thread bool unrecordable;
static pthread_key_t end_key;

struct suspension thread_suspend(void) {
    struct suspension suspension = {.saved_errno = errno};
    uint64_t all = UINT64_MAX;
    KERNEL(rt_sigprocmask, SIG_SETMASK, &all, &suspension.signals, sizeof all);
    suspension.thread = current_thread;
    suspension.was_suspended = suspended;
    current_thread = NULL;
    suspended = true;
    return suspension;
}

void thread_resume(const struct suspension *suspension) {
    suspended = suspension->was_suspended;
    current_thread = suspension->thread;
    errno = suspension->saved_errno;
    KERNEL(rt_sigprocmask, SIG_SETMASK, &suspension->signals, NULL, sizeof suspension->signals);
}

static struct thread *map_thread(void) {
    long address = KERNEL(mmap, NULL, sizeof(struct thread), PROT_READ | PROT_WRITE,
                          MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (address < 0)
        return NULL;
    if (KERNEL(madvise, address, offsetof(struct thread, context), MADV_WIPEONFORK) == 0)
        return (struct thread *)address;
    KERNEL(munmap, address, sizeof(struct thread));
    return NULL;
}

/* Claims a ring, and opens the log of `home` on it: by default, of the memory that this process
 * keeps for that ring. Returns that home, or NULL. */
static struct thread *open_log(struct thread *home) {
    size_t index;
    struct ring *ring = session_claim_ring(&index);
    if (ring != NULL && home == NULL)
        home = process.threads[index] != NULL ? process.threads[index] : map_thread();
    if (ring == NULL || home == NULL) {
        session_count_loss();
        return NULL;
    }
    process.threads[index] = home;
    log_open(&home->log, ring, home);
    return home;
}

/* Asks to be called again until the last round, so that the other destructors come first. */
static void end_thread(void *argument) {
    struct thread *thread = argument;
    if (++thread->destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(end_key, thread);
        return;
    }
    if (thread->id != thread->own_id)
        shim_task_switch(thread->own_id);
    shim_event(TRACE_THREAD_END, 0, 0, 0, 0);
    __atomic_fetch_add(&control->ends_logged, 1, __ATOMIC_RELAXED);
}

/* Logs the start of a thread whose log is open, and of its process if it is the first. */
static void announce(struct thread *thread, shim_thread_id id, shim_thread_id forking_thread) {
    thread->id = thread->own_id = id != 0 ? id : session_new_thread_id();
    thread->system_id = (int)KERNEL(gettid, 0);
    if (process.id == 0)
        process_announce(&thread->log, forking_thread);
    log_event(&thread->log, TRACE_THREAD_START, 0,
              pair_key(thread->id, (uint32_t)thread->system_id), process.id, 0);
    thread_publish_id(thread->id);
}

static void reset_thread(struct thread *thread) {
    memset(&thread->context, 0,
           offsetof(struct thread, frames[1]) - offsetof(struct thread, context));
    thread->ignored = control->unfiltered ? UNFILTERED : 0;
}

struct thread *thread_attach(shim_thread_id id) {
    if (suspended || unrecordable)
        return NULL;
    struct suspension suspension = thread_suspend();
    struct thread *thread = suspension.thread;
    bool is_first = session_state == SESSION_UNOPENED;
    if (thread == NULL && session_open()) {
        if (is_first)
            pthread_key_create(&end_key, end_thread);
        thread = open_log(NULL);
        unrecordable = thread == NULL;
        if (thread != NULL) {
            reset_thread(thread);
            announce(thread, id, 0);
            pthread_setspecific(end_key, thread);
        }
        if (thread != NULL && is_first) {
            modules_scan(&thread->log);
            process_watch_forks();
        }
    }
    suspension.thread = thread;
    thread_resume(&suspension);
    return thread;
}

/* pthread_getattr_np() would read /proc for this. */
static void find_main_stack(struct thread *thread) {
    struct rlimit limit = {0};
    KERNEL(getrlimit, RLIMIT_STACK, &limit);
    thread->stack.end = (getauxval(AT_EXECFN) | (PAGE_BYTES - 1)) + 1;
    thread->stack.start =
        thread->stack.end - (limit.rlim_cur < TRACE_SIZE_LIMIT ? limit.rlim_cur : TRACE_SIZE_LIMIT);
}

struct stack thread_find_stack(void) {
    struct suspension suspension = thread_suspend();
    pthread_attr_t attributes;
    void *start = NULL;
    size_t size = 0;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &start, &size);
        pthread_attr_destroy(&attributes);
    }
    thread_resume(&suspension);
    return (struct stack){(uintptr_t)start, (uintptr_t)start + size};
}

void thread_learn_stack(struct thread *thread) {
    thread->frames[0].stack = UINTPTR_MAX;
    find_main_stack(thread);
    if (thread->system_id != (int)process.pid || !thread_owns_stack(thread, CALLERS_STACK))
        thread->stack = thread_find_stack();
    shim_memory_event(TRACE_ALLOCATE, TRACE_STACK, (void *)thread->stack.start,
                      thread->stack.end - thread->stack.start, 0);
}

static bool reopen_after_fork(struct thread *thread) {
    struct suspension suspension = thread_suspend();
    if (session_is_alive() && open_log(thread) != NULL) {
        announce(thread, thread->child, thread->id);
        thread->child = 0;
    } else {
        suspension.thread = NULL;
        unrecordable = true;
    }
    thread_resume(&suspension);
    return !unrecordable;
}

static struct log *nested_log(struct log *outer) {
    if (outer->nested == NULL) {
        struct suspension suspension = thread_suspend();
        struct thread *home = open_log(NULL);
        if (home != NULL) {
            home->log.thread = outer->thread;
            home->log.is_nested = true;
            outer->nested = &home->log;
        }
        thread_resume(&suspension);
    }
    log_demand_stamp(outer);
    outer->load_epoch++;
    return outer->nested;
}

/* A handler runs deeper in the stack than the call that it interrupts, or on a stack of its own. If
 * this call does neither, a handler has jumped out of that one. */
static bool was_abandoned(const struct log *log, uintptr_t stack) {
    stack_t alternate = {0};
    return stack >= log->busy && KERNEL(sigaltstack, NULL, &alternate) == 0 &&
           !(alternate.ss_flags & SS_ONSTACK);
}

struct log *thread_enter_slowly(struct thread *thread, uintptr_t stack) {
    struct log *log = &thread->log;
    if (log->ring == NULL && !reopen_after_fork(thread))
        return NULL;
    for (int level = 0; log->busy != 0 && !was_abandoned(log, stack); level++) {
        if (level == NESTING_LIMIT) {
            session_count_loss();
            return NULL;
        }
        if ((log = nested_log(log)) == NULL)
            return NULL;
    }
    if (log->busy != 0)
        log_demand_stamp(log);
    log_occupy(log, stack);
    uint32_t generation = __atomic_load_n(&modules_generation, __ATOMIC_ACQUIRE);
    if (log->modules_generation != generation) {
        /* An address may now be other code, whose sites must follow its module's load. */
        log_forget_sites(log);
        log->modules_generation = generation;
        log_demand_stamp(log);
    }
    return log;
}
