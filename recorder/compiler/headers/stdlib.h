/* Stands in front of libc's header of this name. If the program defines these functions itself, the
 * recorder must see every call of them, so none may be inlined or go to a copy. */
#include_next <stdlib.h>

#if defined __GLIBC__ && !defined SNARL_STDLIB_H && !defined __ASSEMBLER__ && !defined malloc &&   \
    !defined calloc && !defined realloc && !defined free
#define SNARL_STDLIB_H

#ifdef __clang__
#define SNARL_CALLED(name) extern __typeof__(name) name __attribute__((__noinline__))
#else
#define SNARL_CALLED(name) extern __typeof__(name) name __attribute__((__noipa__))
#endif

__BEGIN_DECLS
SNARL_CALLED(malloc);
SNARL_CALLED(calloc);
SNARL_CALLED(realloc);
SNARL_CALLED(free);
__END_DECLS

#undef SNARL_CALLED
#endif
