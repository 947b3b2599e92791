/* How threads and processes join a run, and leave it. */
#ifndef SNARL_SCHEDULER_ACTORS_H
#define SNARL_SCHEDULER_ACTORS_H

#include "recorder/scheduler/state.h"

#pragma GCC visibility push(hidden)

/* Schedules this process from now on, if it is part of a run and is not scheduled yet. The first of
 * a run may become a fork server, and then this returns in each of its children. */
void actors_open(void);

/* For a thread that nobody announced, such as a timer's. */
void actor_admit_stranger(void);

/* A thread or process is made in three steps. The creator calls the first before, and the third
 * after the real call; the child calls the second, which returns in its first turn. The creator
 * waits until the child has come that far, so the two never run at once. */
struct actor *actor_prepare(void);
void actor_start(struct actor *actor);
void actor_created(bool exists);

/* Makes fork() take these steps. Call it first of all, so that no other handler comes between. */
void actors_watch_forks(void);

void actor_end_process(void);

/* Whether that thread, any other thread, or a child of this process is still scheduled. */
bool actor_is_alive(pthread_t handle);
bool actor_has_siblings(void);
bool actor_has_child_process(void);

#pragma GCC visibility pop

#endif
