/* What the headers of all sanitizers have in common. */
#include "recorder/shim/rows/interpose.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <malloc.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

enum { PRINTED_FRAMES = 64 };

EXPORT void __sanitizer_print_stack_trace(void) {
    void *frames[PRINTED_FRAMES];
    backtrace_symbols_fd(frames + 1, backtrace(frames, PRINTED_FRAMES) - 1, STDERR_FILENO);
}

EXPORT int __sanitizer_get_module_and_offset_for_pc(char *code, char *path, size_t size,
                                                    uintptr_t *offset) {
    Dl_info found;
    struct link_map *module;
    if (dladdr1(code, &found, (void **)&module, RTLD_DL_LINKMAP) == 0)
        return false;
    if (path != NULL)
        snprintf(path, size, "%s", found.dli_fname);
    if (offset != NULL)
        *offset = (uintptr_t)code - module->l_addr;
    return true;
}

/* Only the collector reads symbols, so this answers as a sanitizer does that has no symbolizer. The
 * answer is a list of strings, which ends with an empty one. */
EXPORT void __sanitizer_symbolize_pc(UNUSED void *code, UNUSED const char *format, char *answer,
                                     size_t size) {
    snprintf(answer, size, "<can't symbolize>%c", '\0');
}

EXPORT void __sanitizer_symbolize_global(UNUSED void *data, UNUSED const char *format, char *answer,
                                         size_t size) {
    if (size > 0)
        answer[0] = '\0';
}

static size_t allocated_bytes(void) {
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static atomic_flag is_crashing;

#include "recorder/shim/runtimes/annotations/sanitizer_interface.def"
