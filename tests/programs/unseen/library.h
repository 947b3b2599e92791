/* A library that is built without snarl-cc. */
#ifndef LIBRARY_H
#define LIBRARY_H

#ifdef __cplusplus
extern "C" {
#endif

/* The release is a plain store. */
void spin_acquire(int *word);
void spin_release(int *word);

struct node {
    struct node *next;
    int value;
};

void stack_push(struct node **top, struct node *node);
struct node *stack_pop(struct node **top);

/* One worker, which waits on a futex. */
void pool_start(void);
void pool_submit(void (*task)(void));
void pool_finish(void);

/* These use no atomics. */
void log_line(const char *text);
int sum_of(const int *numbers, int count);

#ifdef __cplusplus
}
#endif

#endif
