/* Small programs that fail under some schedules only, of the kinds in SCTBench and ConVul. */
#ifndef BUGS_H
#define BUGS_H

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

#define MUTEX(name) static pthread_mutex_t name = PTHREAD_MUTEX_INITIALIZER

/* Runs the statement that follows under the mutex. It must not jump out. */
#define LOCKED(mutex)                                                                              \
    for (int held_ = pthread_mutex_lock(&(mutex)); held_ == 0;                                     \
         held_ = pthread_mutex_unlock(&(mutex)) + 1)

typedef void thread_body(void);

/* Starts `count` threads. They are joined by join_all(), which main calls too. */
void start(int count, thread_body *body);
void join_all(void);

#define BUG(name) void name##_bug(int size);
#include "bugs.def"
#undef BUG

#endif
