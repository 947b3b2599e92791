/* The shim's code that depends on the processor. A port is a folder with two files of symbol
 * versions, a markers.h, the functions of patching.h, and a primitives.h that defines these:
 *
 *   CACHE_LINE_BYTES
 *   HAS_TOTAL_STORE_ORDER      whether all threads see all stores in one order
 *   JUMP_BYTES, JUMP_REACH     of the jump to a detour
 *   CONDITION_VERSION          of the pthread_cond functions that programs link today
 *   SAVE_FRAME_POINTER()       makes the function keep that of its caller on the stack
 *   kernel_call()              a system call; a failure is a negative error number
 *   spin_pause()               for each turn of a busy wait
 *   prefetch_for_write()
 *   swap_if128()               a compare-and-swap without libatomic; returns what it saw
 *   kernel_signal_context()    of a handler that the kernel entered, else NULL
 *   interrupted_address()      of the instruction at which a signal came
 *   context_stack()            the stack pointer that a context has saved
 *   jump_stack()               and that of a jmp_buf
 *   untagged()                 an address without the bits that the processor ignores
 *   frame_record()             what return_address_place() needs of the frame that was called
 *   return_address_place()     where a frame's call left its return address, or 0
 *   return_address_at()        reads it from there */
#ifndef SNARL_ARCH_ARCH_H
#define SNARL_ARCH_ARCH_H

#include "recorder/protocol/processor.h"

#if defined __x86_64__
#include "recorder/shim/arch/x86_64/primitives.h"
#elif defined __aarch64__
#include "recorder/shim/arch/aarch64/primitives.h"
#endif

#endif
