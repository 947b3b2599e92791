/* Follows a running program to its end. */
#ifndef SNARL_RECORDER_COLLECTOR_COLLECT_H
#define SNARL_RECORDER_COLLECTOR_COLLECT_H

#include "recorder/collector/options.h"
#include "recorder/collector/rings.h"
#include "recorder/collector/translate.h"

/* Returns the exit status of `snarl record`, unless the stream has failed. */
int collect(pid_t program, const struct options *options, struct rings *rings,
            struct translator *translator);

#endif
