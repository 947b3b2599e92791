/* Mutexes, for the waits that give one up. */
#ifndef SNARL_MODELS_LOCKS_H
#define SNARL_MODELS_LOCKS_H

#include "recorder/scheduler/models/model.h"

#pragma GCC visibility push(hidden)

/* Both give an error number. `until` may be NULL. */
int mutex_take(pthread_mutex_t *mutex, const struct timespec *until);
int mutex_give(pthread_mutex_t *mutex);

#pragma GCC visibility pop

#endif
