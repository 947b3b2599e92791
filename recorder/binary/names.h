/* Names as reports show them. What is returned is for deallocate(). */
#ifndef SNARL_BINARY_NAMES_H
#define SNARL_BINARY_NAMES_H

#include <stdbool.h>

/* Demangled, without parameters, ABI tags, version, or the suffix of a compiler's copy. */
char *readable_name(const char *symbol);

/* As ThreadSanitizer has it: with parameters, ABI tags, and a template's return type. */
char *readable_signature(const char *symbol);

/* Whether these belong to libc, the C++ library, a compiler or the recorder. */
bool is_system_module(const char *path);
bool is_system_header(const char *path);
bool is_system_function(const char *name);

/* Whether the shim has an adapter for the library. */
bool is_adapted_module(const char *path);

bool is_allocator_module(const char *path);
bool is_allocator_function(const char *symbol);

/* Of libatomic, and of libc. */
bool is_atomic_function(const char *symbol);
bool is_copying_function(const char *symbol);

/* Whether this function of the C++ library has a harmless race that no user can remove. */
bool races_by_design(const char *function);

#endif
