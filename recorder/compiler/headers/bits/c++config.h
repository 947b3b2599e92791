/* Stands in front of libstdc++'s header of this name. Before C++20, std::string's members are
 * called in the library, where no hook sees what they read and write. This has them compiled with
 * the program, as C++20 does. Strings of the old ABI count their references, and must stay there.
 */
#if __has_include_next(<bits/c++config.h>)
#include_next <bits/c++config.h>
#endif

#if defined _GLIBCXX_EXTERN_TEMPLATE && _GLIBCXX_EXTERN_TEMPLATE > 0 && _GLIBCXX_USE_CXX11_ABI
#undef _GLIBCXX_EXTERN_TEMPLATE
#define _GLIBCXX_EXTERN_TEMPLATE (-1)
#endif
