/* expect: none */
/* twin: data-race */
/* compiler: clang */
/* flags: -std=c++17 -fsized-deallocation -l:libtcmalloc_minimal.so.4 */
/* tcmalloc, through its operators and its own names. */
#include "operators.h"

extern "C" void *tc_malloc(std::size_t size);
extern "C" void tc_free(void *block);

#define WAYS 7
#define ALLOCATE(way) ((way) < 6 ? NEW(way) : tc_malloc(BYTES))
#define RELEASE(way, block) ((way) < 6 ? DELETE(way, block) : tc_free(block))
#include "reuse.h"

int main() {
    reuse_blocks();
}
