/* What a pass is to deliver. */
#ifndef SNARL_REPLAY_PLAN_H
#define SNARL_REPLAY_PLAN_H

#include "analyzer/replay/variables.h"

struct replay_plan {
    unsigned wants;
    bool first; /* the pass that fills in the program */
    struct variable_choice variables;
};

#endif
