/* expect: none */
/* twin: data-race */
/* Threads that compile expressions all fill one cache of the locale, with equal values. The twin
 * also shares the expression. */
#include <regex>

#include "../pair.h"

static std::regex shared;

static void *compile(void *first) {
    await_step(first != nullptr ? 0 : 1);
    std::regex own;
    (twin() ? shared : own) = "[a-z]+"; /* data-race */
    reach_step(1);
    return nullptr;
}

static void *compile_first(void *) {
    return compile(&shared);
}

int main() {
    side_by_side(compile_first, compile);
}
