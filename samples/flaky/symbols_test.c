#include "symbols.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

static void a_name_keeps_its_symbol(void **state) {
    (void)state;
    int symbol = symbol_of("open");
    assert_int_not_equal(symbol_of("close"), symbol);
    assert_int_equal(symbol_of("open"), symbol);
}

static void *look_up(void *symbol) {
    *(int *)symbol = symbol_of("read");
    return NULL;
}

static void threads_agree_on_a_new_name(void **state) {
    (void)state;
    pthread_t thread;
    int theirs, ours;
    assert_int_equal(pthread_create(&thread, NULL, look_up, &theirs), 0);
    look_up(&ours);
    pthread_join(thread, NULL);
    assert_int_equal(ours, theirs);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_name_keeps_its_symbol),
        cmocka_unit_test(threads_agree_on_a_new_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
