/* Starts a command that serves memcached's protocol on a Unix socket, sends it requests on four
 * connections, a tenth of them writes, and shuts it down. The exit status is the command's.
 * Usage: memcached_load SOCKET REQUESTS_PER_CONNECTION COMMAND... */
#include "workloads/workload.h"

#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

enum { CONNECTIONS = 4, KEYS = 10000, BATCH = 20, SET_EVERY = 10, POLL_MICROSECONDS = 1000 };
enum { FAILED = 125 };

static struct sockaddr_un address = {.sun_family = AF_UNIX};
static long requests;

static int connect_to_server(void) {
    int descriptor = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(descriptor, (struct sockaddr *)&address, sizeof address) == 0)
        return descriptor;
    close(descriptor);
    return -1;
}

static void *client(void *index) {
    int descriptor = connect_to_server();
    FILE *out = fdopen(descriptor, "w"), *in = fdopen(dup(descriptor), "r");
    uint64_t random = random_seed((long)index);
    for (long sent = 0; in != NULL && out != NULL && sent < requests; sent += BATCH) {
        for (int i = 0; i < BATCH; i++) {
            random = next_random(random);
            int key = (int)(random % KEYS);
            if (i % SET_EVERY == 0)
                fprintf(out, "set key%d 0 0 64\r\n%064d\r\n", key, key);
            else
                fprintf(out, "get key%d\r\n", key);
        }
        fflush(out);
        char line[128];
        for (int answers = 0; answers < BATCH;) {
            if (fgets(line, sizeof line, in) == NULL || strstr(line, "ERROR") != NULL)
                exit(FAILED);
            answers += strcmp(line, "END\r\n") == 0 || strcmp(line, "STORED\r\n") == 0;
        }
    }
    if (in == NULL || out == NULL)
        exit(FAILED);
    fclose(in);
    fclose(out);
    return NULL;
}

int main(int argc, char **argv) {
    if (argc < 4)
        return FAILED;
    snprintf(address.sun_path, sizeof address.sun_path, "%s", argv[1]);
    requests = size_argument(argc, argv, 2, 0);
    unlink(argv[1]);
    pid_t server = fork();
    if (server == 0) {
        execvp(argv[3], argv + 3);
        _exit(FAILED);
    }
    int status, control;
    for (; (control = connect_to_server()) < 0; usleep(POLL_MICROSECONDS))
        if (server < 0 || waitpid(server, &status, WNOHANG) != 0)
            return FAILED;
    run_threads(CONNECTIONS, client);
    dprintf(control, "shutdown\r\n");
    /* Its main thread would notice only at the next second. */
    for (; waitpid(server, &status, WNOHANG) == 0; usleep(POLL_MICROSECONDS))
        close(connect_to_server());
    return WIFEXITED(status) ? WEXITSTATUS(status) : FAILED;
}
