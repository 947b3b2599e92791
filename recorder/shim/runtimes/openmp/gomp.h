/* libgomp, which gcc uses, tells nobody what it does. So the bodies of regions and tasks are
 * entered through the shim, and the calls that wait are interposed. */
#ifndef SNARL_OPENMP_GOMP_H
#define SNARL_OPENMP_GOMP_H

#include "recorder/shim/runtimes/openmp/model.h"
#include "recorder/shim/runtimes/openmp/runtime.h"

typedef void gomp_body(void *data);

/* NULL outside parallel regions. */
extern __thread struct omp_task *gomp_current_task;

void gomp_run_task(struct omp_task *task, gomp_body *body, void *data);

void GOMP_taskwait_depend(void *depend);

#endif
