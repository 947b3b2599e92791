/* A hand-over in a function that also has recent instructions, such as AVX-512. A decoder that
 * does not know their lengths loses the lock call after them. They never run. */
#include "../../cases/pair.h"
#include "box.h"

MUTEX(guard);
static struct box box;
static int parcel;
static volatile int never;

static void *produce(void *unused) {
    if (__builtin_expect(never, 1))
#ifdef __x86_64__
        __asm__ volatile("kmovd %ebx, %k1; vpternlogd $0xfe, (%rax), %ymm1, %ymm2; tpause %ecx");
#else
        __asm__ volatile(".arch_extension sve; ptrue p0.b; ld1b z0.b, p0/z, [x0]");
#endif
    parcel = 1;
    lock(guard);
    box_put(&box, &parcel);
    unlock(guard);
    reach_step(1);
    return unused;
}

/* By a pointer, so that only the producer's section is known to use the library. */
static int *(*volatile take)(struct box *) = box_take;

static void *consume(void *unused) {
    await_step(1);
    lock(guard);
    int *content = take(&box);
    unlock(guard);
    *content = 2;
    return unused;
}

int main(void) {
    side_by_side(produce, consume);
    return 0;
}
