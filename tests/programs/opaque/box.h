/* A container of one pointer, to be built with or without instrumentation. */
#ifndef BOX_H
#define BOX_H

struct box {
    int *content;
};

void box_put(struct box *box, int *content);
void box_put_then(struct box *box, int *content, void (*then)(void));
int *box_take(struct box *box);

#endif
