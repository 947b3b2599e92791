/* Stands in front of libstdc++'s header of this name. In version 12, a load from a
 * std::atomic<std::shared_ptr> drops the inner lock by a relaxed fetch_sub, and so would race with
 * the next store. On x86-64 the instruction is the same in every order. */
#if _GLIBCXX_RELEASE == 12
#include <bits/atomic_base.h>
#define fetch_sub(amount, order) fetch_sub(amount, memory_order_seq_cst)
#endif

#include_next <bits/shared_ptr_atomic.h>

#undef fetch_sub
