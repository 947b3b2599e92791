/* Runs a command, and writes to a file its wall and CPU seconds and its peak memory in bytes. A
 * child inherits its parent's peak, so Python cannot measure that for a small program itself.
 * Usage: measure FILE COMMAND... */
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { FAILED = 125 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

static double seconds(struct timeval time) {
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

int main(int argc, char **argv) {
    if (argc < 3)
        return FAILED;
    double start = now();
    pid_t child = fork();
    if (child == 0) {
        execvp(argv[2], argv + 2);
        perror(argv[2]);
        _exit(FAILED);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0)
        return FAILED;
    double wall = now() - start;
    FILE *file = fopen(argv[1], "w");
    if (file == NULL)
        return FAILED;
    fprintf(file, "%f %f %ld\n", wall, seconds(usage.ru_utime) + seconds(usage.ru_stime),
            usage.ru_maxrss * 1024);
    return fclose(file) == 0 && WIFEXITED(status) ? WEXITSTATUS(status) : FAILED;
}
