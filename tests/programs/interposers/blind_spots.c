/* Does what its argument names. Each way but "plain" has something that cannot be seen exactly. */
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/socket.h>
#include <sys/un.h>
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
    bind(listener, (void *)&address, sizeof address.sun_family);
    listen(listener, 2);
    getsockname(listener, (void *)&address, &size);
    for (int i = 0; i < 2; i++)
        connect(socket(AF_UNIX, SOCK_STREAM, 0), (void *)&address, size);
    connection = accept(listener, NULL, NULL);
    run(hang_up, NULL);
    accept(listener, NULL, NULL);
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
    lockf(fileno(tmpfile()), F_LOCK, strcmp(way, "part-of-file") == 0);
    print(stream);
    return fclose(stream);
}
