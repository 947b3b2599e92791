/* The seeds of runs whose threads are delayed at random. */
#ifndef SNARL_CLI_SHAKING_H
#define SNARL_CLI_SHAKING_H

#include "analyzer/cli/command.h"
#include "analyzer/model/report.h"

/* --shake and --seed. */
extern const struct command_option shaking_options[];

struct shaking {
    bool is_on;
    uint64_t first_seed;
    char seed_word[24];
    const char *recorder_options[3];
};

bool shaking_open(struct shaking *shaking, const struct arguments *arguments, struct error *error);

/* What the recorder needs for that run, from 0, as record_program() takes it. */
const char *const *shaking_for_run(struct shaking *shaking, size_t run);

/* Names the run's seed in its report. */
void shaking_label(const struct shaking *shaking, size_t run, struct report *report);

#endif
