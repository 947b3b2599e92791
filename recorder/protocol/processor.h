/* What all of the recorder's programs know of the processor. The code for each is in the folders
 * that are named after the first word of `cc -dumpmachine`. The header there defines:
 *
 *   PROCESSOR_NAME, PROCESSOR_ELF_MACHINE, PROCESSOR_RELOCATION()
 *   ADDRESS_BITS, LARGEST_PAGE_BYTES, DWARF_STACK_POINTER
 *   PROCESSOR_GCC_OPTIONS, PROCESSOR_CLANG_OPTIONS   which the user's options override
 *   PROCESSOR_LAST_OPTIONS                           which override the user's */
#ifndef SNARL_PROTOCOL_PROCESSOR_H
#define SNARL_PROTOCOL_PROCESSOR_H

#include <stddef.h>
#include <stdint.h>
#include <sys/auxv.h>

#if defined __x86_64__
#include "recorder/protocol/x86_64/processor.h"
#elif defined __aarch64__
#include "recorder/protocol/aarch64/processor.h"
#else
#error "The recorder supports x86-64 and aarch64 only"
#endif

/* A program's addresses, with their sizes added, stay at or below this. */
#define ADDRESS_LIMIT (UINT64_C(1) << ADDRESS_BITS)

/* Every system's pages are a multiple of this, and divide LARGEST_PAGE_BYTES. */
enum { PAGE_BYTES = 4096 };

/* Of this system, for what the kernel does in whole pages. */
static inline size_t page_bytes(void) {
    return (int)LARGEST_PAGE_BYTES == PAGE_BYTES ? PAGE_BYTES : getauxval(AT_PAGESZ);
}

static inline size_t whole_pages(size_t size) {
    return (size + page_bytes() - 1) / page_bytes() * page_bytes();
}

#endif
