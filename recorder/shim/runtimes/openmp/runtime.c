/* All functions of a runtime are looked up at once, before a team starts. A worker could not do
 * it, because its master may be running a constructor, and so hold the loader's lock. */
#include "recorder/shim/runtimes/openmp/runtime.h"

#include "recorder/shim/runtimes/providers.h"

#include <stdatomic.h>
#include <stdlib.h>

extern const char *__start_omp_names[] __attribute__((visibility("hidden")));
extern const char *__stop_omp_names[] __attribute__((visibility("hidden")));

/* Made once for each library, and never freed. */
struct omp_runtime {
    void *handle;
    struct omp_runtime *next;
    void *functions[]; /* in the order of the names */
};

static struct omp_runtime *_Atomic known_runtimes;

__thread const struct omp_runtime *region_runtime;

void *runtime_function(const struct omp_runtime *runtime, const char **name) {
    return runtime->functions[name - __start_omp_names];
}

static const struct omp_runtime *runtime_from(const struct provider *provider) {
    struct omp_runtime *known = known_runtimes;
    for (; known != NULL; known = known->next)
        if (known->handle == provider->handle)
            return known;
    size_t count = (size_t)(__stop_omp_names - __start_omp_names);
    known = malloc(sizeof *known + count * sizeof *known->functions);
    if (known == NULL)
        abort(); /* as the runtime would */
    for (size_t i = 0; i < count; i++)
        known->functions[i] = provider_function(provider, __start_omp_names[i]);
    known->handle = provider->handle;
    known->next = known_runtimes;
    while (!atomic_compare_exchange_weak(&known_runtimes, &known->next, known)) {
    }
    return known;
}

const struct omp_runtime *linked_runtime(uintptr_t user) {
    static const struct omp_runtime *_Atomic for_all_code;
    static __thread struct {
        uintptr_t start, end;
        const struct omp_runtime *runtime;
    } last;
    if (for_all_code != NULL)
        return for_all_code;
    if (user < last.start || user >= last.end) {
        struct provider provider = find_provider("omp_get_thread_num", user);
        last = (typeof(last)){provider.start, provider.end, runtime_from(&provider)};
        if (provider.end == UINTPTR_MAX)
            for_all_code = last.runtime;
    }
    return last.runtime;
}
