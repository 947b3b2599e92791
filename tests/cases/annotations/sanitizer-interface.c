/* expect: none */
/* compiler: clang */
/* What the common headers of the sanitizers declare links, and answers. */
#include "../pair.h"

#include <sanitizer/allocator_interface.h>
#include <sanitizer/tsan_interface.h>
#include <string.h>

static bool is_initialised;

void __tsan_on_initialize(void) {
    is_initialised = true;
}

int main(void) {
    check(is_initialised);
    size_t before = __sanitizer_get_current_allocated_bytes();
    char *volatile block = malloc(5000);
    check(__sanitizer_get_allocated_size(block) >= 5000);
    check(__sanitizer_get_current_allocated_bytes() >= before + 5000);
    void *offset = NULL;
    check(__sanitizer_get_module_and_offset_for_pc(main, block, 5000, &offset));
    check(strstr(block, "sanitizer-interface") != NULL && offset != NULL);
    __sanitizer_symbolize_pc(main, "%f", block, 5000);
    check(block[0] != '\0' && block[strlen(block) + 1] == '\0');
    check(__sanitizer_acquire_crash_state() && !__sanitizer_acquire_crash_state());
    __sanitizer_start_switch_fiber(NULL, block, 5000);
    free(block);
    return 0;
}
