/* An exception's destructor comes after all threads that caught it or held an exception_ptr to it,
 * through a count that no hook sees. Each signals before it lets go, and the last one waits. */
#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/runtimes/providers.h"

#include <stdatomic.h>
#include <unwind.h>

/* "GNUCC++", and then whether it was thrown again from an exception_ptr. */
#define GNU_CXX_CLASS UINT64_C(0x474e5543432b2b00)
enum { IS_RETHROWN = 1 };

/* What precedes a thrown object. A rethrow has one of its own, without the count. */
struct header {
    int owners;
    _Alignas(16) void *object; /* of a rethrow */
    void *rest[9];
    struct _Unwind_Exception unwinding;
};

static _Unwind_Exception_Cleanup_Fn _Atomic cleanups[2];

/* One that is not the last may yet become it, too late to wait. Then its accesses must not count.
 */
static unsigned begin_release(const void *object, uintptr_t caller) {
    if (object == NULL || instrumented_module_count == 0)
        return 0;
    if (__atomic_load_n(&((const struct header *)object - 1)->owners, __ATOMIC_ACQUIRE) == 1) {
        edge_wait((uintptr_t)object, caller);
        return 0;
    }
    edge_signal((uintptr_t)object, caller);
    shim_ignore_begin(SHIM_IGNORE_ACCESSES);
    return SHIM_IGNORE_ACCESSES;
}

/* At the end of a handler. */
static void clean_up(_Unwind_Reason_Code reason, struct _Unwind_Exception *unwinding) {
    const struct header *header = (const struct header *)(unwinding + 1) - 1;
    bool is_rethrown = unwinding->exception_class & IS_RETHROWN;
    unsigned ignored = begin_release(is_rethrown ? header->object : header + 1, 0);
    cleanups[is_rethrown](reason, unwinding);
    shim_ignore_end(ignored);
}

/* Only for the first copy of the library that throws. */
static void divert_cleanup(struct _Unwind_Exception *unwinding) {
    if ((unwinding->exception_class & ~(uint64_t)IS_RETHROWN) != GNU_CXX_CLASS)
        return;
    _Unwind_Exception_Cleanup_Fn known = NULL, own = unwinding->exception_cleanup;
    if (atomic_compare_exchange_strong(&cleanups[unwinding->exception_class & IS_RETHROWN], &known,
                                       own) ||
        known == own)
        unwinding->exception_cleanup = clean_up;
}

/* Not by REAL(), which must succeed: the unwinder may have been loaded before the shim. */
static typeof(_Unwind_RaiseException) *next_unwinder(void) {
    static typeof(_Unwind_RaiseException) *_Atomic next;
    if (next == NULL)
        next = shim_find_real("_Unwind_RaiseException", NULL);
    return next;
}

/* A later lookup would clear the program's dlerror(). */
__attribute__((constructor)) static void find_unwinder(void) {
    resolve_all_reals();
    next_unwinder();
}

#include "recorder/shim/runtimes/libstdcxx_exceptions.def"
