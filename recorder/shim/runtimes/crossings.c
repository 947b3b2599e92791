/* A crossing is where a thread passes from instrumented code into other code, or back: at a call,
 * a callback or inline assembly. The markers that snarl-cc adds announce them.
 *
 * Only the collector can tell what the code at an address does. Until it has answered, the thread
 * logs as if that code could order threads. */
#include "recorder/shim/core/crossings.h"

#include "recorder/shim/arch/markers.h"
#include "recorder/shim/core/events.h"

/* After so many crossings without an answer, a thread waits for one. */
enum { PATIENCE = 256 };

/* Answers without their salt, so that of idle code is its bare address. */
__attribute__((used)) uint64_t known_code[KNOWN_CODE_SLOTS];
/* Whether a return may have something to log. */
__attribute__((used)) __thread bool has_crossed;

static __thread struct {
    uintptr_t address;
    uint64_t position; /* of the log after it */
    uint64_t segment;  /* that has an entry into code that only passes data */
    unsigned unanswered;
} last;

KEEPS_VECTORS static uint16_t present_salt(void) {
    uint32_t generation = __atomic_load_n(&modules_generation, __ATOMIC_RELAXED);
    return (uint16_t)(((uint32_t)process.pid * 31 + generation) % ANSWER_SALTS);
}

KEEPS_VECTORS static enum code_class class_of(uintptr_t address) {
    uint64_t *slot = &known_code[KNOWN_CODE_SLOT(address)];
    uint64_t known = __atomic_load_n(slot, __ATOMIC_RELAXED);
    if (known % ADDRESS_LIMIT == address)
        return (enum code_class)(known >> ANSWER_CLASS_SHIFT);
    if (session_state == SESSION_UNOPENED) /* in a resolver that the loader runs */
        return CODE_UNKNOWN;
    uint64_t question = CODE_QUESTION(address, present_salt()), answer = question;
    if (session_state != SESSION_OFF && !session_is_private) /* or else nobody answers */
        answer = __atomic_load_n(&control->answers[ANSWER_SLOT(question)], __ATOMIC_RELAXED);
    uint64_t class = answer >> ANSWER_CLASS_SHIFT;
    if ((answer ^ class << ANSWER_CLASS_SHIFT) != question)
        return CODE_UNKNOWN;
    if (known == 0)
        __atomic_store_n(slot, address | class << ANSWER_CLASS_SHIFT, __ATOMIC_RELAXED);
    return (enum code_class) class;
}

static void defer_return(struct log *log, uintptr_t address, unsigned flags) {
    log_occupy(log, CALLERS_STACK);
    log->deferred = (struct record){.place = address,
                                    .value = present_salt(),
                                    .kind = RECORD_CROSSING,
                                    .flags = (uint8_t)flags};
    log->limit = 0;
    log_forget_accesses(log);
    log_leave(log);
}

/* A thread that spins on one call logs it once, and its last return when it goes on. */
static void log_crossing(uintptr_t address, unsigned flags) {
    struct thread *thread = thread_for_sync();
    if (thread == NULL)
        return;
    enum code_class class = flags & CROSSING_ASSEMBLY ? CODE_ORDERS : class_of(address);
    struct log *log = &thread->log;
    if (class == CODE_ORDERS && last.address == address && last.position == log->position &&
        log->busy == 0 && log->ring != NULL) {
        if (flags & CROSSING_BACK)
            defer_return(log, address, flags);
        return;
    }
    if ((log = thread_enter(thread, CALLERS_STACK)) == NULL)
        return;
    log_event(log, RECORD_CROSSING, flags, address, present_salt(), 0);
    last.address = flags & CROSSING_BACK ? address : 0;
    last.position = log->position;
    if (class == CODE_PASSES_DATA)
        last.segment = log->filter_tag;
    if (class == CODE_UNKNOWN && ++last.unanswered % PATIENCE == 0)
        log_drain(log);
    log_leave(log);
}

/* Of code that only passes data, one entry between two synchronisation events says all. */
KEEPS_VECTORS static void cross(const struct thread *thread, enum code_class class,
                                uintptr_t address, unsigned flags) {
    if (class == CODE_PASSES_DATA
            ? !(flags & CROSSING_BACK) && last.segment != thread->log.filter_tag
            : class != CODE_IDLE)
        call_keeping_vectors(log_crossing, address, flags);
}

/* A frame's `outside` is the address that it went to, with the crossing's flags above. */
KEEPS_VECTORS static void come_back(struct thread *thread, uintptr_t outside) {
    uintptr_t address = outside % ADDRESS_LIMIT;
    unsigned flags = (unsigned)(outside / ADDRESS_LIMIT) | CROSSING_BACK;
    cross(thread, flags & CROSSING_ASSEMBLY ? CODE_ORDERS : class_of(address), address, flags);
}

void crossing_mark(enum marker marker, uintptr_t address);

__attribute__((used)) KEEPS_VECTORS void crossing_mark(enum marker marker, uintptr_t address) {
    struct thread *thread = current_thread;
    enum code_class class = marker == MARK_CALL ? class_of(address) : CODE_ORDERS;
    if (thread == NULL || thread->depth == 0 || class == CODE_IDLE || address >= ADDRESS_LIMIT)
        return;
    struct frame *frame = &thread->frames[thread->depth];
    uintptr_t outside = frame->outside;
    unsigned flags = marker == MARK_ASSEMBLY ? CROSSING_ASSEMBLY : 0;
    has_crossed = marker != MARK_RETURN;
    frame->outside = has_crossed ? address + flags * ADDRESS_LIMIT : 0;
    if (outside != 0) /* before another crossing too, if an exception or a jump ended the last */
        come_back(thread, outside);
    if (marker != MARK_RETURN)
        cross(thread, class, address, flags);
}

void crossing_begin_callback(uintptr_t return_address) {
    cross(current_thread, class_of(return_address), return_address,
          CROSSING_CALLBACK | CROSSING_BACK);
}

void crossing_end_callback(uintptr_t return_address) {
    has_crossed = true;
    cross(current_thread, class_of(return_address), return_address, CROSSING_CALLBACK);
}

void crossings_forget(void) {
    for (size_t i = 0; i < KNOWN_CODE_SLOTS; i++)
        __atomic_store_n(&known_code[i], 0, __ATOMIC_RELAXED);
}
