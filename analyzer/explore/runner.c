#include "analyzer/explore/runner.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

bool segment_open(struct segment *segment, struct error *error) {
    int id;
    segment->run = scheduled_run_create(&id, error);
    snprintf(segment->option, sizeof segment->option, "--scheduler=%d", id);
    return segment->run != NULL;
}

void segment_close(struct segment *segment) {
    if (segment->run != NULL)
        shmdt(segment->run);
    segment->run = NULL;
}

void segment_load(const struct segment *segment, const struct trial *trial) {
    struct scheduled_run *run = segment->run;
    run->plan = trial->plan;
    run->outcome = (struct run_outcome){0};
    run->plan.switch_count = 0;
    run->plan.has_route = trial->route != NULL && trial->plan.mode != RUN_FOLLOWS;
    if (run->plan.has_route)
        run->route = *trial->route;
    if (trial->plan.mode == RUN_FOLLOWS)
        vector_each (planned, &trial->switches)
            run->planned[run->plan.switch_count++] = *planned;
}

/* The program may have overwritten anything. */
void segment_unload(const struct segment *segment, struct trial *trial) {
    trial->outcome = segment->run->outcome;
    trial->switches.count = 0;
    for (size_t i = 0; i < trial->outcome.switch_count && i < SWITCH_LIMIT; i++) {
        struct thread_switch made = segment->run->made[i];
        made.from.text[sizeof made.from - 1] = made.to.text[sizeof made.to - 1] = '\0';
        vector_push(&trial->switches, made);
    }
}

/* Each run can read standard input only if that is a file, and each server needs its own place in
 * it. No run leaves a core file, or gets the terminal's signals. */
static _Noreturn void become_server(const struct runner *runner, int socket) {
    struct stat input;
    bool is_file = fstat(STDIN_FILENO, &input) == 0 && S_ISREG(input.st_mode);
    dup2(open(is_file ? "/proc/self/fd/0" : "/dev/null", O_RDONLY | O_CLOEXEC), STDIN_FILENO);
    dup2(open("/dev/null", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
    dup2(STDOUT_FILENO, STDERR_FILENO);
    fcntl(socket, F_SETFD, 0);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    signal(SIGCHLD, SIG_DFL);
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    VECTOR(const char *) words = {0};
    vector_push(&words, runner->recorder);
    vector_push(&words, runner->segment.option);
    vector_push(&words, "--unrecorded");
    vector_push(&words, "--");
    for (char *const *word = runner->command; *word != NULL; word++)
        vector_push(&words, *word);
    vector_push(&words, NULL);
    execv(runner->recorder, (char *const *)words.items);
    _exit(1);
}

static bool start_server(struct runner *runner, struct error *error) {
    int ends[2];
    if (!segment_open(&runner->segment, error))
        return false;
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return error_set(error, "cannot create a socket: %s", strerror(errno));
    runner->segment.run->server_socket = ends[1];
    runner->socket = ends[0];
    runner->server = fork();
    if (runner->server == 0)
        become_server(runner, ends[1]);
    close(ends[1]);
    return runner->server > 0 || error_set(error, "cannot start a process: %s", strerror(errno));
}

bool runner_begin(struct runner *runner, struct trial *trial, struct error *error) {
    if (runner->server == 0 && !start_server(runner, error))
        return false;
    segment_load(&runner->segment, trial);
    runner->trial = trial;
    send(runner->socket, "", 1, MSG_NOSIGNAL);
    return true;
}

bool runner_finish(struct runner *runner, struct error *error) {
    char byte;
    if (recv(runner->socket, &byte, 1, 0) != 1)
        return error_set(error, "%s did not run under the scheduler", runner->command[0]);
    segment_unload(&runner->segment, runner->trial);
    runner->trial = NULL;
    return true;
}

void runner_close(struct runner *runner) {
    if (runner->server > 0) {
        pid_t child = runner->segment.run->outcome.process;
        if (runner->trial != NULL && child > 1 && getsid(child) == runner->server)
            kill(-child, SIGKILL);
        kill(runner->server, SIGKILL);
        waitpid(runner->server, NULL, 0);
        close(runner->socket);
    }
    segment_close(&runner->segment);
}
