#include "box.h"

#include <stddef.h>

void box_put(struct box *box, int *content) {
    box->content = content;
}

/* With -O2 it ends in a jump through the pointer. */
void box_put_then(struct box *box, int *content, void (*then)(void)) {
    box->content = content;
    then();
}

int *box_take(struct box *box) {
    int *content = box->content;
    box->content = NULL;
    return content;
}
