/* start_child HOW PROGRAM: runs the program with an empty environment, and passes on its status. */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static void execute(const char *how, char **command) {
    char *other_preload[] = {"LD_PRELOAD=libm.so.6", NULL};
    if (strcmp(how, "execve") == 0)
        execve(command[0], command, other_preload);
    else if (strcmp(how, "execvp") == 0)
        execvp(command[0], command);
    else if (strcmp(how, "execle") == 0)
        execle("/bin/sh", "sh", "-c", "\"$0\"", command[0], NULL, (char *[]){NULL});
    else if (strcmp(how, "fexecve") == 0)
        fexecve(open(command[0], O_RDONLY), command, (char *[]){NULL});
    _exit(127);
}

static int run(const char *how, char **command) {
    char quoted[4096];
    snprintf(quoted, sizeof quoted, "'%s'", command[0]);
    if (strcmp(how, "system") == 0)
        return system(quoted);
    if (strcmp(how, "popen") == 0)
        return pclose(popen(quoted, "r"));
    pid_t child;
    if (strcmp(how, "posix_spawn") == 0)
        posix_spawn(&child, command[0], NULL, NULL, command, (char *[]){NULL});
    else if ((child = fork()) == 0)
        execute(how, command);
    int status;
    return waitpid(child, &status, 0) == child ? status : -1;
}

int main(int count, char **arguments) {
    clearenv();
    return count != 3 || run(arguments[1], arguments + 2) != 0;
}
