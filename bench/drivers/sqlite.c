/* Four threads, each with a connection of its own, write and query one SQLite database in WAL mode.
 * Usage: sqlite [ROUNDS_PER_THREAD] */
#include "workload.h"

#include <sqlite3.h>
#include <unistd.h>

enum { THREADS = 4, KEYS = 1000, BUSY_MICROSECONDS = 200 };

static const char path[] = "bench.sqlite";
static long rounds;

static int wait_for_writer(void *unused, int tries) {
    (void)unused;
    (void)tries;
    usleep(BUSY_MICROSECONDS);
    return 1;
}

static void execute(sqlite3 *database, const char *sql) {
    require(sqlite3_exec(database, sql, NULL, NULL, NULL) == SQLITE_OK, sql);
}

static sqlite3 *connect_to_database(void) {
    sqlite3 *database;
    require(sqlite3_open(path, &database) == SQLITE_OK, "sqlite3_open");
    sqlite3_busy_handler(database, wait_for_writer, NULL);
    execute(database, "pragma synchronous = off");
    return database;
}

static void *client(void *index) {
    sqlite3 *database = connect_to_database();
    uint64_t random = random_seed((long)index);
    for (long i = 0; i < rounds; i++) {
        random = next_random(random);
        int key = (int)(random % KEYS);
        char sql[128];
        snprintf(sql, sizeof sql, "insert into items values (%d, 'item %ld')", key, i);
        execute(database, sql);
        snprintf(sql, sizeof sql, "select count(*), max(name) from items where key = %d", key);
        execute(database, sql);
    }
    sqlite3_close(database);
    return NULL;
}

static int check_count(void *unused, int count, char **values, char **names) {
    (void)unused;
    (void)names;
    return count != 1 || strtol(values[0], NULL, 10) != THREADS * rounds;
}

int main(int argc, char **argv) {
    rounds = size_argument(argc, argv, 1, 500);
    unlink(path);
    sqlite3 *database = connect_to_database();
    execute(database, "pragma journal_mode = wal; create table items (key, name);"
                      "create index keys on items (key)");
    run_threads(THREADS, client);
    require(sqlite3_exec(database, "select count(*) from items", check_count, NULL, NULL) ==
                SQLITE_OK,
            "every row arrives");
    sqlite3_close(database);
    unlink(path);
    printf("sqlite: %ld rows\n", THREADS * rounds);
    return 0;
}
