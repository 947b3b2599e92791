/* A container of one pointer, to be built with or without instrumentation. */
#ifndef BOX_H
#define BOX_H

struct box {
    int *content;
};

void box_put(struct box *box, int *content);
void box_put_then(struct box *box, int *content, void (*then)(void));
int *box_take(struct box *box);

/* These leave no sign in a recording. */
static inline __attribute__((always_inline)) void unseen_put(struct box *box, int *content) {
    __asm__ volatile("movq %1, %0" : "=m"(box->content) : "r"(content));
}

static inline __attribute__((always_inline)) int *unseen_take(struct box *box) {
    int *content;
    __asm__ volatile("movq %1, %0" : "=r"(content) : "m"(box->content));
    return content;
}

#endif
