/* Turns a RECORD_CROSSING into a TRACE_UNSEEN if the code matters, and tells the shim so. */
#ifndef SNARL_RECORDER_COLLECTOR_CROSSINGS_H
#define SNARL_RECORDER_COLLECTOR_CROSSINGS_H

#include "recorder/collector/translator.h"

void translate_crossing(struct translator *translator, const struct thread *thread,
                        uint64_t address, uint32_t salt, unsigned flags);

#endif
