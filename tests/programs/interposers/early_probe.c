/* A library whose constructor, which runs before the shim's, looks for a function that is missing.
 * Then it fails once more, or asks for the loader's message after some other call. */
#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>

__attribute__((constructor)) static void probe(int count, char **arguments) {
    if (count != 2 || dlsym(RTLD_DEFAULT, "missing") != NULL)
        abort();
    if (arguments[1][0] == 'f' && dlsym(RTLD_DEFAULT, "missing_too") != NULL)
        abort();
    if (close(-1) == 0 || dlerror() == NULL)
        abort();
}
