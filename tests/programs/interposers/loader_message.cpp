/* The loader's message outlives the first use of a map. */
#include <cstring>
#include <dlfcn.h>
#include <map>

int main() {
    std::map<int, void *> plugins;
    void *plugin = dlopen("missing.so", RTLD_NOW);
    plugins[1] = plugin;
    const char *message = dlerror();
    return message == nullptr || std::strstr(message, "missing.so") == nullptr;
}
