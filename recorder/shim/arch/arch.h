/* All that depends on the processor. A port is a header that defines the following, and two files
 * of symbol versions, all named after the first word of `cc -dumpmachine`.
 *
 *   PAGE_BYTES, CACHE_LINE_BYTES
 *   CONDITION_VERSION          of the pthread_cond functions that programs link today
 *   SAVE_FRAME_POINTER()       makes the function keep that of its caller on the stack
 *   kernel_call()              a system call; a failure is a negative error number
 *   spin_pause()               for each turn of a busy wait
 *   prefetch_for_write()
 *   swap_if128()               a compare-and-swap without libatomic; returns what it saw
 *   interrupted_address()      of the instruction at which a signal came
 *   context_stack()            the stack pointer that a context has saved
 *   jump_stack()               and that of a jmp_buf
 *   return_address_place()     where a call left its return address, given the frame's CFA */
#ifndef SNARL_ARCH_ARCH_H
#define SNARL_ARCH_ARCH_H

#ifdef __x86_64__
#include "recorder/shim/arch/x86_64.h"
#else
#error "The shim supports x86-64 only"
#endif

#endif
