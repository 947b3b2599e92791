/* expect: none */
/* twin: data-race */
/* flags: -std=c++17 -fsized-deallocation -ljemalloc */
/* A shared jemalloc, through its operators and its extended functions. */
#include "operators.h"

#include <jemalloc/jemalloc.h>

const char *malloc_conf = "narenas:1,tcache:false";

#define WAYS 8
#define ALLOCATE(way) ((way) < 6 ? NEW(way) : rallocx(mallocx(8, 0), BYTES, 0))
#define RELEASE(way, block)                                                                        \
    ((way) < 6 ? DELETE(way, block) : (way) == 6 ? free(block) : sdallocx(block, BYTES, 0))
#include "reuse.h"

int main() {
    check(throws_when_out_of_memory());
    reuse_blocks();
}
