#include "recorder/shim/core/thread.h"

#include "recorder/shim/core/keys.h"
#include "recorder/shim/core/loader.h"
#include "recorder/shim/core/process.h"
#include "support/hash.h"

#include <signal.h>
#include <string.h>
#include <sys/mman.h>

int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                      void *module);

enum { NESTING_LIMIT = 8 };

struct scheduler scheduler;
__thread shim_thread_id published_id;

static __thread bool unrecordable;
static pthread_key_t end_key;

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
    log_open(&home->log, ring);
    home->log.thread = home;
    home->log.thread_id = &home->id;
    return home;
}

static void log_without_site(struct thread *thread, unsigned kind, uint64_t object) {
    struct log *log = thread_enter(thread, CALLERS_STACK);
    if (log != NULL) {
        log_event(log, kind, 0, object, 0, 0);
        log_leave(log);
    }
}

/* Asks to be called again until the last round, so that the other destructors come first. */
static void end_thread(void *argument) {
    struct thread *thread = argument;
    if (++thread->destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(end_key, thread);
        return;
    }
    if (outlast_destructors(end_key, end_thread, thread))
        return;
    if (current_thread != NULL) {
        if (thread->id != thread->own_id)
            log_without_site(thread, RECORD_SWITCH, thread->own_id);
        thread->id = thread->own_id;
        log_without_site(thread, TRACE_THREAD_END, 0);
    }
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
    if (__atomic_exchange_n(&published_id, thread->id, __ATOMIC_ACQ_REL) == ID_AWAITED)
        futex_wake(&published_id);
}

static void reset_thread(struct thread *thread) {
    memset(&thread->context, 0,
           offsetof(struct thread, frames[1]) - offsetof(struct thread, context));
    thread->ignored = control->unfiltered ? UNFILTERED : 0;
}

struct thread *thread_attach(shim_thread_id id) {
    if (thread_is_suspended() || unrecordable)
        return NULL;
    struct suspension suspension = thread_suspend();
    struct thread *thread = suspension.thread;
    bool is_first = session_state == SESSION_UNOPENED;
    if (thread == NULL && session_open()) {
        if (is_first) {
            if (snarl_scheduler_open != NULL)
                scheduler = snarl_scheduler_open(scheduler_host, control->scheduled_run);
            pthread_key_create(&end_key, end_thread);
        }
        thread = open_log(NULL);
        unrecordable = thread == NULL;
        if (thread != NULL) {
            reset_thread(thread);
            announce(thread, id, 0);
            pthread_setspecific(end_key, thread);
        }
        if (thread != NULL && is_first) {
            modules_scan(&thread->log);
            REAL(__register_atfork)
            (thread_before_fork, loader_after_fork_in_parent, thread_in_child, NULL);
        }
    }
    suspension.thread = thread;
    thread_resume(&suspension);
    return thread;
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
            home->log.thread_id = outer->thread_id;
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

/* The child holds the locks that its parent holds at this moment, so this is its place in the
 * trace, although its pid is not known yet. */
void thread_before_fork(void) {
    struct thread *thread = thread_self();
    if (thread != NULL) {
        shim_thread_id child = session_new_thread_id();
        log_without_site(thread, RECORD_FORKING, child);
        thread->child = child;
    }
    loader_before_fork();
}

static void tell_pid(shim_thread_id child, pid_t pid) {
    __atomic_store_n(&control->fork_notices[child % FORK_NOTICES],
                     pair_key(child, pid > 0 ? (uint32_t)pid : 0), __ATOMIC_RELEASE);
}

void thread_in_child(void) {
    struct thread *thread = current_thread;
    if (thread == NULL)
        return;
    tell_pid(thread->child, (pid_t)KERNEL(getpid, 0));
    struct log *log = thread_enter(thread, CALLERS_STACK);
    if (log != NULL)
        log_leave(log);
}

void thread_after_fork(pid_t pid) {
    struct thread *thread = current_thread;
    if (pid != 0 && thread != NULL && thread->child != 0) {
        tell_pid(thread->child, pid);
        thread->child = 0;
    }
}

/* What may allocate is done here rather than on first need, which can be inside an allocator. */
__attribute__((constructor(101))) static void start_shim(void) {
    resolve_all_reals();
    if (thread_self() == NULL)
        session_state = SESSION_OFF;
}
