/* An allocator whose first function is a jump of two bytes, too short to be diverted. */
#include <stddef.h>

static char pool[64];

__attribute__((used)) static void *take(void) {
    return pool;
}

void *je_malloc(size_t size);
__asm__(".text\n"
        "near: jmp take\n"
        ".type je_malloc, @function\n"
        "je_malloc: jmp near\n"
        ".size je_malloc, . - je_malloc\n");

int main(void) {
    return je_malloc(sizeof pool) != pool;
}
