/* Four threads write, read and scan one LevelDB database, while its own thread compacts it.
 * Usage: leveldb [ROUNDS_PER_THREAD] */
#include <leveldb/db.h>

#include <cstdio>
#include <cstdlib>
#include <memory>
#include <random>
#include <string>
#include <thread>
#include <vector>

namespace {

constexpr int THREADS = 4, KEYS = 100000, VALUE_BYTES = 100, SCAN_EVERY = 100, SCAN_LENGTH = 50;
constexpr char PATH[] = "bench.leveldb";

void require(bool condition, const char *what) {
    if (!condition) {
        std::fprintf(stderr, "failed: %s\n", what);
        std::exit(1);
    }
}

std::string value_of(const std::string &key) {
    return key + std::string(VALUE_BYTES, '.');
}

void scan(leveldb::DB *database, const std::string &key) {
    std::unique_ptr<leveldb::Iterator> place(database->NewIterator({}));
    place->Seek(key);
    for (int i = 0; i < SCAN_LENGTH && place->Valid(); i++, place->Next())
        require(place->value().starts_with(place->key()), "a value matches its key");
}

void client(leveldb::DB *database, int index, long rounds) {
    std::minstd_rand random(index + 1);
    for (long i = 0; i < rounds; i++) {
        std::string key = std::to_string(random() % KEYS), value;
        require(database->Put({}, key, value_of(key)).ok(), "Put");
        key = std::to_string(random() % KEYS);
        leveldb::Status status = database->Get({}, key, &value);
        require(status.IsNotFound() || value == value_of(key), "a value matches its key");
        if (i % SCAN_EVERY == 0)
            scan(database, key);
    }
}

} // namespace

int main(int argc, char **argv) {
    long rounds = argc > 1 ? std::strtol(argv[1], nullptr, 10) : 5000;
    leveldb::Options options;
    options.create_if_missing = true;
    options.write_buffer_size = 1 << 20;
    leveldb::DestroyDB(PATH, options);
    leveldb::DB *database;
    require(leveldb::DB::Open(options, PATH, &database).ok(), "Open");
    std::vector<std::thread> threads;
    for (int i = 0; i < THREADS; i++)
        threads.emplace_back(client, database, i, rounds);
    for (std::thread &thread : threads)
        thread.join();
    delete database;
    leveldb::DestroyDB(PATH, options);
    std::printf("leveldb: %ld writes\n", THREADS * rounds);
}
