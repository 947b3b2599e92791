/* The POSIX thread calls, each with its logging, for interposers of calls that glibc builds on
 * them (threads.h). They return what the POSIX call would, and work when not recording too. */
#ifndef SNARL_POSIX_PTHREADS_H
#define SNARL_POSIX_PTHREADS_H

#include <pthread.h>
#include <stdint.h>

int shim_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes,
                    uintptr_t caller);
int shim_mutex_destroy(pthread_mutex_t *mutex, uintptr_t caller);
int shim_mutex_lock(pthread_mutex_t *mutex, uintptr_t caller);
int shim_mutex_trylock(pthread_mutex_t *mutex, uintptr_t caller);
int shim_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *until, uintptr_t caller);
int shim_mutex_unlock(pthread_mutex_t *mutex, uintptr_t caller);

int shim_cond_init(pthread_cond_t *condition, const pthread_condattr_t *attributes,
                   uintptr_t caller);
int shim_cond_destroy(pthread_cond_t *condition, uintptr_t caller);
int shim_cond_signal(pthread_cond_t *condition, uintptr_t caller);
int shim_cond_broadcast(pthread_cond_t *condition, uintptr_t caller);
int shim_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, uintptr_t caller);
int shim_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                        const struct timespec *until, uintptr_t caller);

int shim_once(pthread_once_t *once, void (*initialise)(void), uintptr_t caller);

/* A thread's end is noticed however it comes, so pthread_exit and thrd_exit need no interposer. */
int shim_thread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *),
                       void *argument, uintptr_t caller);
int shim_thread_join(pthread_t thread, void **result, uintptr_t caller);
int shim_thread_detach(pthread_t thread, uintptr_t caller);

#endif
