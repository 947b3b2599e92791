/* Races in and after fibers. The argument says how they are switched. */
#include "../../cases/case.h"

#include <setjmp.h>
#include <string.h>
#include <ucontext.h>

#define FRAME static __attribute__((noinline))

static ucontext_t home, fiber;
static jmp_buf home_place, fiber_place;
static char stack[1 << 17];
static bool jumps;
static volatile int in_fiber, at_home;

FRAME void pause_fiber(void) {
    if (!jumps)
        swapcontext(&fiber, &home);
    else if (!_setjmp(fiber_place))
        _longjmp(home_place, 1);
}

FRAME void step(void) {
    pause_fiber();
    in_fiber = 1;
    pause_fiber();
}

FRAME void body(void) {
    step();
    abort();
}

FRAME void start(void) {
    getcontext(&fiber);
    fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    makecontext(&fiber, body, 0);
    if (!jumps)
        swapcontext(&home, &fiber);
    else if (!_setjmp(home_place))
        setcontext(&fiber);
}

FRAME void resume(void) {
    if (!jumps)
        swapcontext(&home, &fiber);
    else if (!_setjmp(home_place))
        _longjmp(fiber_place, 1);
    at_home = 1;
}

FRAME void *adopt(void *unused) {
    resume();
    return unused;
}

int main(int count, char **arguments) {
    jumps = count > 1 && strcmp(arguments[1], "longjmp") == 0;
    for (int dropped = 0; dropped < 20000; dropped++)
        start();
    pthread_t adopter = spawn(adopt);
    in_fiber = at_home = 2;
    join(adopter);
    return 0;
}
