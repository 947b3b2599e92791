/* Stands in front of glibc's header of this name, which all its others include. gcc expands its
 * built-in string functions in place, without hooks, when it knows the sizes. Options turn off only
 * the plain names; fortified headers and libstdc++ use the __builtin_ ones. */
#include_next <features.h>

#if defined __SANITIZE_THREAD__ && !defined __clang__ && !defined __ASSEMBLER__ &&                 \
    !defined __SNARL_CALL
#undef __USE_FORTIFY_LEVEL
#define __USE_FORTIFY_LEVEL 0

#define __SNARL_CALL(type, name, ...)                                                              \
    extern type __snarl_##name(__VA_ARGS__) __asm__(#name) __attribute__((__nothrow__, __leaf__))

/* A constant expression needs the built-in. */
#ifdef __cplusplus
#define __SNARL_UNLESS_CONSTANT(name, ...)                                                         \
    (__builtin_is_constant_evaluated() ? __builtin_##name(__VA_ARGS__)                             \
                                       : __snarl_##name(__VA_ARGS__))
#else
#define __SNARL_UNLESS_CONSTANT(name, ...)                                                         \
    (__builtin_constant_p(__builtin_##name(__VA_ARGS__)) ? __builtin_##name(__VA_ARGS__)           \
                                                         : __snarl_##name(__VA_ARGS__))
#endif

__BEGIN_DECLS
__SNARL_CALL(void *, memcpy, void *, const void *, __SIZE_TYPE__);
__SNARL_CALL(void *, mempcpy, void *, const void *, __SIZE_TYPE__);
__SNARL_CALL(void *, memmove, void *, const void *, __SIZE_TYPE__);
__SNARL_CALL(void *, memset, void *, int, __SIZE_TYPE__);
__SNARL_CALL(char *, strcpy, char *, const char *);
__SNARL_CALL(char *, strncpy, char *, const char *, __SIZE_TYPE__);
__SNARL_CALL(int, memcmp, const void *, const void *, __SIZE_TYPE__);
__SNARL_CALL(int, strcmp, const char *, const char *);
__SNARL_CALL(int, strncmp, const char *, const char *, __SIZE_TYPE__);
__END_DECLS

#define __builtin_memcpy(...) __snarl_memcpy(__VA_ARGS__)
#define __builtin_mempcpy(...) __snarl_mempcpy(__VA_ARGS__)
#define __builtin_memmove(...) __snarl_memmove(__VA_ARGS__)
#define __builtin_memset(...) __snarl_memset(__VA_ARGS__)
#define __builtin_strcpy(...) __snarl_strcpy(__VA_ARGS__)
#define __builtin_strncpy(...) __snarl_strncpy(__VA_ARGS__)
#define __builtin_memcmp(...) __SNARL_UNLESS_CONSTANT(memcmp, __VA_ARGS__)
#define __builtin_strcmp(...) __SNARL_UNLESS_CONSTANT(strcmp, __VA_ARGS__)
#define __builtin_strncmp(...) __SNARL_UNLESS_CONSTANT(strncmp, __VA_ARGS__)
#endif
