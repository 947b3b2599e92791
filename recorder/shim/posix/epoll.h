/* A thread that epoll wakes comes after the registration of each descriptor that is reported, and
 * after what was sent to it. */
#ifndef SNARL_POSIX_EPOLL_H
#define SNARL_POSIX_EPOLL_H

/* Before the descriptor is closed. */
void epoll_forget(int descriptor);

#endif
