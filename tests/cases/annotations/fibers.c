/* expect: none */
/* twin: data-race */
/* A switch between fibers orders them, unless it says otherwise as in the twin. */
#include "../pair.h"

#include <ucontext.h>

void *__tsan_get_current_fiber(void);
void *__tsan_create_fiber(unsigned flags);
void __tsan_destroy_fiber(void *fiber);
void __tsan_switch_to_fiber(void *fiber, unsigned without_sync);

static ucontext_t main_context, fiber_context;
static void *main_fiber;
static volatile int data;

static void run_fiber(void) {
    data++; /* data-race */
    __tsan_switch_to_fiber(main_fiber, 0);
    swapcontext(&fiber_context, &main_context);
}

int main(void) {
    static char stack[1 << 18];
    getcontext(&fiber_context);
    fiber_context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    makecontext(&fiber_context, run_fiber, 0);
    main_fiber = __tsan_get_current_fiber();
    void *fiber = __tsan_create_fiber(0);
    data++; /* data-race */
    __tsan_switch_to_fiber(fiber, twin());
    swapcontext(&main_context, &fiber_context);
    __tsan_destroy_fiber(fiber);
    return data != 2;
}
