#include "analyzer/cli/shaking.h"

#include "analyzer/explore/confirmation.h"
#include "support/hash.h"

#include <inttypes.h>
#include <time.h>
#include <unistd.h>

/* Chosen seeds are short enough to type, and given ones stay exact in any reader of JSON. */
enum { CHOSEN_SEED_LIMIT = 1000000 };
#define SEED_LIMIT UINT64_C(999999999999999)

const struct command_option shaking_options[] = {
    {"shake", 0, NULL, "Delay threads at random, differently in each run, to try other schedules."},
    {"seed", 0, "S", "Shake the first run with this seed, the second with S+1, and so on."},
    {0},
};

bool shaking_open(struct shaking *shaking, const struct arguments *arguments, struct error *error) {
    uint64_t chance = hash_combine((uint64_t)time(NULL), (uint64_t)getpid());
    *shaking = (struct shaking){.is_on = option_given(arguments, "shake"),
                                .first_seed = chance % CHOSEN_SEED_LIMIT};
    if (!shaking->is_on && option_given(arguments, "seed"))
        return error_set(error, "--seed goes with --shake");
    return option_number(arguments, "seed", 0, SEED_LIMIT, &shaking->first_seed, error);
}

const char *const *shaking_for_run(struct shaking *shaking, size_t run) {
    snprintf(shaking->seed_word, sizeof shaking->seed_word, "%" PRIu64, shaking->first_seed + run);
    shaking->recorder_options[0] = "--shake";
    shaking->recorder_options[1] = shaking->seed_word;
    return shaking->is_on ? shaking->recorder_options : NULL;
}

void shaking_label(const struct shaking *shaking, size_t run, struct report *report) {
    if (!shaking->is_on)
        return;
    uint64_t seed = shaking->first_seed + run;
    report->traces.items[0]->seed = known_number(seed);
    list_each (finding, &report->findings)
        confirmation_shown_by_seed(&report->arena, finding, seed);
}
