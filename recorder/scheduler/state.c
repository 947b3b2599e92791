#include "recorder/scheduler/state.h"

struct scheduled_run *run;
struct run_state *state;
struct scheduler_host host;
