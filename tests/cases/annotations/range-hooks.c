/* expect: none */
/* twin: data-race */
/* A runtime reports its own copies, beside a barrier that orders nothing. In the twin they
 * overlap. */
#include "../pair.h"

void __tsan_write_range_pc(void *start, size_t size, void *code);
void __tsan_testonly_barrier_init(unsigned long long *barrier, unsigned count);
void __tsan_testonly_barrier_wait(unsigned long long *barrier);

static unsigned long long barrier;
static char frame[48];

static __attribute__((noinline)) void paint(char *half) {
    __tsan_write_range_pc(half, sizeof frame / 2, __builtin_return_address(0));
}

static void *paint_left(void *unused) {
    paint(frame + twin()); /* data-race */
    __tsan_testonly_barrier_wait(&barrier);
    return unused;
}

static void *paint_right(void *unused) {
    __tsan_testonly_barrier_wait(&barrier);
    paint(frame + sizeof frame / 2); /* data-race */
    return unused;
}

int main(void) {
    __tsan_testonly_barrier_init(&barrier, 2);
    side_by_side(paint_left, paint_right);
    return 0;
}
