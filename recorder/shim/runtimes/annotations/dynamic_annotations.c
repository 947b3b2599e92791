/* The Annotate functions, with the meaning that they have for ThreadSanitizer. Each is given the
 * file and line of its call, which the call site tells as well. */
#include "recorder/shim/core/edges.h"
#include "recorder/shim/runtimes/annotations/custom_locks.h"

#include <string.h>

#define PLACE __attribute__((unused)) const char *file, __attribute__((unused)) int line

EXPORT void AnnotateHappensBefore(PLACE, uintptr_t key) {
    edge_signal(key, CALLER);
}

EXPORT void AnnotateHappensAfter(PLACE, uintptr_t key) {
    edge_wait(key, CALLER);
}

ALIAS(WTFAnnotateHappensBefore, AnnotateHappensBefore);
ALIAS(WTFAnnotateHappensAfter, AnnotateHappensAfter);
ALIAS(AnnotatePCQPut, AnnotateHappensBefore);
ALIAS(AnnotatePCQGet, AnnotateHappensAfter);

EXPORT void AnnotateRWLockCreate(PLACE, uintptr_t lock) {
    custom_lock_event(TRACE_LOCK_INIT, 0, lock, CALLER);
}

EXPORT void AnnotateRWLockDestroy(PLACE, uintptr_t lock) {
    custom_lock_event(TRACE_LOCK_DESTROY, 0, lock, CALLER);
}

EXPORT void AnnotateRWLockAcquired(PLACE, uintptr_t lock, long for_writing) {
    custom_lock_event(TRACE_ACQUIRE, for_writing ? 0 : TRACE_SHARED, lock, CALLER);
}

EXPORT void AnnotateRWLockReleased(PLACE, uintptr_t lock) {
    custom_lock_event(TRACE_RELEASE, 0, lock, CALLER);
}

EXPORT void AnnotateBenignRaceSized(PLACE, const void *address, size_t size) {
    shim_memory_event(TRACE_BENIGN, 0, address, size, CALLER);
}

ALIAS(WTFAnnotateBenignRaceSized, AnnotateBenignRaceSized);

EXPORT void AnnotateBenignRace(PLACE, const void *address) {
    shim_memory_event(TRACE_BENIGN, 0, address, 1, CALLER);
}

EXPORT void AnnotateNewMemory(PLACE, const void *address, size_t size) {
    shim_memory_event(TRACE_ALLOCATE, TRACE_POOL, address, size, CALLER);
}

EXPORT void AnnotateThreadName(PLACE, const char *name) {
    if (name != NULL)
        shim_text_event(TRACE_NAME, TRACE_NAME_THREAD, shim_current_thread(), name, CALLER);
}

#define IGNORING(name, ignored)                                                                    \
    EXPORT void name##Begin(void) {                                                                \
        shim_ignore_begin(ignored);                                                                \
    }                                                                                              \
    EXPORT void name##End(void) {                                                                  \
        shim_ignore_end(ignored);                                                                  \
    }

/* Programs rely on either of the first two to hide both kinds of access. */
IGNORING(AnnotateIgnoreReads, IGNORE_ACCESSES)
IGNORING(AnnotateIgnoreWrites, IGNORE_ACCESSES)
IGNORING(AnnotateIgnoreSync, SHIM_IGNORE_SYNC)

EXPORT int RunningOnValgrind(void) {
    return 0;
}

EXPORT double ValgrindSlowdown(void) {
    return 1;
}

EXPORT const char *ThreadSanitizerQuery(const char *query) {
    return strcmp(query, "pure_happens_before") == 0 ? "1" : "0";
}

/* These only have to link. */
EXPORT void AnnotateNoOp(void) {}

ALIAS(AnnotateRWLockCreateStatic, AnnotateNoOp);
ALIAS(AnnotateCondVarSignal, AnnotateNoOp);
ALIAS(AnnotateCondVarSignalAll, AnnotateNoOp);
ALIAS(AnnotateCondVarWait, AnnotateNoOp);
ALIAS(AnnotateEnableRaceDetection, AnnotateNoOp);
ALIAS(AnnotateExpectRace, AnnotateNoOp);
ALIAS(AnnotateFlushExpectedRaces, AnnotateNoOp);
ALIAS(AnnotateFlushState, AnnotateNoOp);
ALIAS(AnnotateMemoryIsInitialized, AnnotateNoOp);
ALIAS(AnnotateMemoryIsUninitialized, AnnotateNoOp);
ALIAS(AnnotateMutexIsNotPHB, AnnotateNoOp);
ALIAS(AnnotateMutexIsUsedAsCondVar, AnnotateNoOp);
ALIAS(AnnotatePCQCreate, AnnotateNoOp);
ALIAS(AnnotatePCQDestroy, AnnotateNoOp);
ALIAS(AnnotatePublishMemoryRange, AnnotateNoOp);
ALIAS(AnnotateUnpublishMemoryRange, AnnotateNoOp);
ALIAS(AnnotateTraceMemory, AnnotateNoOp);
