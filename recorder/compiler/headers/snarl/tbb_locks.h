/* Annotates the locks in oneTBB's headers, which would otherwise show as atomics and take no part
 * in deadlocks. Their functions tell a profiler of each step. Here such a call also declares an
 * object, which lives until the function has done that step. */
#ifndef SNARL_TBB_LOCKS_H
#define SNARL_TBB_LOCKS_H

#include <oneapi/tbb/profiling.h>
#include <snarl.h>

#define SNARL_TBB_INLINE_ inline __attribute__((always_inline))

namespace tbb {
namespace detail {
namespace d1 {

class mutex;
class queuing_mutex;
class rw_mutex;
class spin_mutex;
class spin_rw_mutex;

SNARL_TBB_INLINE_ void snarl_taken(const void *lock, unsigned flags) {
    snarl_lock_before(lock, flags);
    snarl_lock_after(lock, flags);
}

SNARL_TBB_INLINE_ bool snarl_changed_mode(const void *lock, unsigned flags) {
    snarl_unlock_before(lock);
    snarl_unlock_after(lock);
    snarl_taken(lock, flags | SNARL_TRY);
    return true;
}

/* A queuing_mutex announces a wait only when it has to wait, and takes the lock after that. */
enum snarl_kind { snarl_no_lock, snarl_plain_lock, snarl_queuing_lock };
snarl_kind constexpr snarl_kind_of(const volatile void *) {
    return snarl_no_lock;
}
snarl_kind constexpr snarl_kind_of(mutex *) {
    return snarl_plain_lock;
}
snarl_kind constexpr snarl_kind_of(rw_mutex *) {
    return snarl_plain_lock;
}
snarl_kind constexpr snarl_kind_of(spin_mutex *) {
    return snarl_plain_lock;
}
snarl_kind constexpr snarl_kind_of(spin_rw_mutex *) {
    return snarl_plain_lock;
}
snarl_kind constexpr snarl_kind_of(queuing_mutex *) {
    return snarl_queuing_lock;
}

template <notify_type step> class snarl_step {
  public:
    template <class object>
    SNARL_TBB_INLINE_ snarl_step(object *address, unsigned mode, bool downgrades)
        : lock(address), kind(snarl_kind_of(address)), flags(mode), unlocks(!downgrades) {
        if (kind == snarl_no_lock)
            return;
        if (step == prepare)
            snarl_lock_before(lock, flags);
        else if (step == acquired && (kind == snarl_queuing_lock || (flags & SNARL_TRY)))
            snarl_taken(lock, flags);
        else if (step == releasing && unlocks)
            snarl_unlock_before(lock);
        else if (step == releasing)
            snarl_changed_mode(lock, SNARL_SHARED);
    }

    SNARL_TBB_INLINE_ ~snarl_step() {
        if (kind != snarl_no_lock && step == prepare)
            snarl_lock_after(lock, flags | (kind == snarl_queuing_lock ? SNARL_FAILED : 0));
        else if (kind != snarl_no_lock && step == releasing && unlocks)
            snarl_unlock_after(lock);
    }

  private:
    const void *lock;
    snarl_kind kind;
    unsigned flags;
    bool unlocks;
};

} // namespace d1
} // namespace detail
} // namespace tbb

#define SNARL_TBB_IN_(word) (__builtin_strstr(__func__, word) != nullptr)
#define SNARL_TBB_JOIN_(name, line) name##line
#define SNARL_TBB_STEP_(line) SNARL_TBB_JOIN_(snarl_step_, line)
#define call_itt_notify(step, address)                                                             \
    call_itt_notify(step, address);                                                                \
    ::tbb::detail::d1::snarl_step<step> SNARL_TBB_STEP_(__LINE__)(                                 \
        address,                                                                                   \
        (SNARL_TBB_IN_("shared") ? SNARL_SHARED : 0) | (SNARL_TBB_IN_("try_") ? SNARL_TRY : 0),    \
        SNARL_TBB_IN_("downgrade"))

/* The profiler is not told of an upgrade that kept the lock. */
#define upgrade() upgrade() && snarl_changed_mode(m_mutex, 0)
#include <oneapi/tbb/detail/_scoped_lock.h>
#undef upgrade

#endif
