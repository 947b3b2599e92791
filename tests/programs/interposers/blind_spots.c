/* Does what its argument names. Each way but "plain" has something that cannot be seen exactly. */
#undef NDEBUG
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

struct box {
    long sides[8];
} box, other;
long double precise;
volatile long sink;
static int connection;

__attribute__((noinline)) long measure(struct box given) {
    return given.sides[sink];
}

__attribute__((noinline)) void pass_box(void) {
    sink = measure(box);
}

__attribute__((noinline)) void add_precisely(void) {
    precise += sink;
}

static void *hang_up(void *unused) {
    close(connection);
    return unused;
}

static void *print(void *stream) {
    fputs("x", stream);
    return NULL;
}

static void run(void *(*body)(void *), void *argument) {
    pthread_t thread;
    pthread_create(&thread, NULL, body, argument);
    pthread_join(thread, NULL);
}

static void serve_twice(void) {
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    socklen_t size = sizeof address;
    int listener = socket(AF_UNIX, SOCK_STREAM, 0);
    assert(bind(listener, (void *)&address, sizeof address.sun_family) == 0);
    listen(listener, 2);
    getsockname(listener, (void *)&address, &size);
    for (int i = 0; i < 2; i++)
        assert(connect(socket(AF_UNIX, SOCK_STREAM, 0), (void *)&address, size) == 0);
    connection = accept(listener, NULL, NULL);
    run(hang_up, NULL);
    accept(listener, NULL, NULL);
}

static int map_file(int file) {
    write(file, "x", 1);
    assert(mmap(NULL, 1, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0) != MAP_FAILED);
    return file;
}

static void pass_semaphore(unsigned count) {
    sem_t slots;
    sem_init(&slots, 0, count);
    sem_wait(&slots);
    sem_post(&slots);
}

int main(int count, char **words) {
    const char *way = words[count - 1];
    int ends[2];
    pipe(ends);
    FILE *stream = fdopen(ends[1], "w");
    other = box;
    if (strcmp(way, "by-value") == 0)
        pass_box();
    if (strcmp(way, "long-double") == 0)
        add_precisely();
    if (strcmp(way, "server") == 0)
        serve_twice();
    if (strcmp(way, "inotify") == 0)
        inotify_add_watch(inotify_init(), ".", IN_CREATE);
    if (strcmp(way, "stream") == 0)
        run(print, stream);
    int unnamed = map_file(fileno(tmpfile()));
    if (strcmp(way, "mapped-and-written") == 0)
        write(unnamed, "x", 1);
    if (strcmp(way, "named-memory") == 0)
        map_file(open("named", O_RDWR | O_CREAT, 0600));
    if (strcmp(way, "killed-child") == 0 && fork() == 0)
        raise(SIGKILL);
    wait(NULL);
    pass_semaphore(strcmp(way, "semaphore") == 0 ? 2 : 1);
    lockf(fileno(tmpfile()), F_LOCK, strcmp(way, "part-of-file") == 0);
    print(stream);
    return fclose(stream);
}
