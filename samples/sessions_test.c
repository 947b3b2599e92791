/* A session table and its cmocka suite. Opening a session looks the user up, makes the session
 * outside the lock, and looks again. The second look hardly ever finds anything, so ordinary test
 * runs never reach the branch that takes the two locks in the wrong order. */
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

enum { USERS = 8, HASH_ROUNDS = 400000 };

struct session {
    unsigned user;
};

static pthread_mutex_t table_mutex = PTHREAD_MUTEX_INITIALIZER;
static struct session *table[USERS];

static pthread_mutex_t statistics_mutex = PTHREAD_MUTEX_INITIALIZER;
static unsigned wasted_sessions;

static struct session *find_session(unsigned user) {
    pthread_mutex_lock(&table_mutex);
    struct session *session = table[user];
    pthread_mutex_unlock(&table_mutex);
    return session;
}

static void count_waste(void) {
    pthread_mutex_lock(&statistics_mutex); /* BUG */
    wasted_sessions++;
    pthread_mutex_unlock(&statistics_mutex);
}

static struct session *open_session(unsigned user) {
    struct session *session = find_session(user);
    if (session != NULL)
        return session;
    struct session *made = malloc(sizeof *made);
    if (made == NULL)
        abort();
    made->user = user;

    pthread_mutex_lock(&table_mutex);
    if (table[user] == NULL)
        table[user] = made;
    session = table[user];
#ifdef FIXED
    pthread_mutex_unlock(&table_mutex);
    if (session != made)
        count_waste();
#else
    if (session != made)
        count_waste();
    pthread_mutex_unlock(&table_mutex);
#endif
    if (session != made)
        free(made);
    return session;
}

/* Starts a new period of statistics, and says how many sessions there can be. */
static void *roll_statistics(void *capacity) {
    pthread_mutex_lock(&statistics_mutex);
    pthread_mutex_lock(&table_mutex);
    wasted_sessions = 0;
    *(size_t *)capacity = sizeof table / sizeof *table;
    pthread_mutex_unlock(&table_mutex);
    pthread_mutex_unlock(&statistics_mutex);
    return NULL;
}

struct login {
    unsigned user;
    uint64_t password_hash;
    struct session *session;
};

static void *log_in(void *argument) {
    struct login *login = argument;
    uint64_t hash = login->user;
    for (int round = 0; round < HASH_ROUNDS; round++)
        hash = (hash ^ hash >> 31) * 0x9e3779b97f4a7c15 + 1;
    login->password_hash = hash;
    login->session = open_session(login->user);
    return NULL;
}

static void a_user_has_one_session(void **state) {
    (void)state;
    assert_ptr_equal(open_session(0), open_session(0));
}

static void logins_share_the_session_while_statistics_roll(void **state) {
    (void)state;
    for (unsigned user = 1; user < USERS; user++) {
        struct login login = {.user = user};
        size_t capacity = 0;
        pthread_t monitor, client;
        assert_int_equal(pthread_create(&monitor, NULL, roll_statistics, &capacity), 0);
        assert_int_equal(pthread_create(&client, NULL, log_in, &login), 0);
        struct session *session = open_session(user);
        pthread_join(client, NULL);
        pthread_join(monitor, NULL);
        assert_ptr_equal(login.session, session);
        assert_int_equal(capacity, USERS);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_user_has_one_session),
        cmocka_unit_test(logins_share_the_session_while_statistics_roll),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
