/* expect: none */
/* flags: -D_GNU_SOURCE */
/* Calls that succeed leave errno alone, though the recorder's own system calls fail. */
#include "../pair.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <sys/epoll.h>
#include <sys/file.h>
#include <sys/socket.h>

#define KEEPS(call) (errno = ENOTTY, (void)(call), check(errno == ENOTTY))

int main(void) {
    int file, epoll = epoll_create1(0), unconnected = socket(AF_UNIX, SOCK_STREAM, 0);
    struct epoll_event event = {.events = EPOLLIN};
    FILE *memory = fmemopen(NULL, 8, "w");
    KEEPS(epoll_ctl(epoll, EPOLL_CTL_ADD, unconnected, &event));
    KEEPS(epoll_wait(epoll, &event, 1, 0));
    KEEPS(close(unconnected));
    KEEPS(file = open("new", O_RDWR | O_CREAT, 0600));
    KEEPS(flock(file, LOCK_EX));
    KEEPS(dup2(file, 100));
    KEEPS(unlink("new"));
    KEEPS(fputs("a", memory));
    KEEPS(fflush(NULL));
    KEEPS(fclose(memory));
    KEEPS(closedir(opendir(".")));
    return 0;
}
