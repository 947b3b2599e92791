/* Computes with all that markers might upset, and prints the results. With LIBRARY, it is the plain
 * code that it calls, whose atomics make each marker take its slow path. */
#include <stdio.h>

struct triple {
    long parts[3];
};

long mix(long value);
struct triple spread(long a, long b, long c, long d, long e, long f, long g, long h, long i,
                     double x, double y);
double halve(double value);

#ifdef LIBRARY
static long calls;

long mix(long value) {
    return (value * 31 + __atomic_add_fetch(&calls, 1, __ATOMIC_SEQ_CST)) % 1000003;
}

struct triple spread(long a, long b, long c, long d, long e, long f, long g, long h, long i,
                     double x, double y) {
    return (struct triple){{mix(a + 2 * b + 3 * c), d + 2 * e + 3 * f, g * h + i + (long)(x / y)}};
}

double halve(double value) {
    return (value + (double)mix(0)) / 2;
}
#else
#define TIMES4(code) code code code code
#define TIMES1024(code) TIMES4(TIMES4(TIMES4(TIMES4(TIMES4(code)))))
#define CASE(number)                                                                               \
    case number:                                                                                   \
        return mix(mix(value + (number))) + 1;
#define FIVE_CASES(n) CASE(n) CASE((n) + 1) CASE((n) + 2) CASE((n) + 3) CASE((n) + 4)

static double (*volatile by_pointer)(double) = halve;
static int word;

/* Without markers, the shortest branch reaches across this. */
__attribute__((noinline)) static long branch_far(long value) {
    if (value & 4) {
        TIMES1024(value = mix(value);)
    }
    return mix(value);
}

/* And each entry of this table fits in a byte. */
__attribute__((noinline)) static long choose(long way, long value) {
    switch (way) {
        FIVE_CASES(10)
        FIVE_CASES(15)
        FIVE_CASES(20)
        FIVE_CASES(25)
    default:
        return 0;
    }
}

/* The flags and the registers carry values into the assembly and out of it. */
__attribute__((noinline)) static double step_atomically(double carried, int *was_zero) {
    int before;
#ifdef __x86_64__
    __asm__ volatile("lock xaddl %0, %1" : "=r"(before), "+m"(word), "=@ccz"(*was_zero) : "0"(1));
#else
    int has_failed;
    do {
        __asm__ volatile("ldaxr %w0, %1" : "=r"(before) : "Q"(word));
        __asm__ volatile("stlxr %w0, %w2, %1; cmp %w2, 0"
                         : "=&r"(has_failed), "=Q"(word)
                         : "r"(before + 1)
                         : "cc");
        __asm__ volatile("cset %w0, eq" : "=r"(*was_zero));
    } while (has_failed);
#endif
    return carried * before;
}

int main(void) {
    printf("%ld ", branch_far(mix(1) & 3));
    printf("%ld\n", branch_far(mix(1) | 4));
    for (long way = 9; way <= 30; way++)
        printf("%ld ", choose(way, mix(way)));
    struct triple triple = spread(1, 2, 3, 4, 5, 6, 7, 8, 9, 100.0, 8.0);
    printf("\n%ld %ld %ld %f\n", triple.parts[0], triple.parts[1], triple.parts[2], by_pointer(7));
    word = -2;
    for (int i = 0; i < 3; i++) {
        int was_zero;
        double product = step_atomically(by_pointer(i), &was_zero);
        printf("%f %d\n", product, was_zero);
    }
    return 0;
}
#endif
