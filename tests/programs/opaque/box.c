#include "box.h"

#include <stddef.h>

void box_put(struct box *box, int *content) {
    box->content = content;
}

int *box_take(struct box *box) {
    int *content = box->content;
    box->content = NULL;
    return content;
}
