#include "analyzer/cli/policy_options.h"

#include "analyzer/report/policy/tsan.h"
#include "support/output.h"

#include <string.h>
#include <strings.h>

const struct command_option policy_options[] = {
    {"fail-on", 0, "LIST",
     "What makes the exit status 1: observed, predicted or suspected (each with those before it), "
     "kinds such as data-race, or none."},
    {"suppressions", 0, "FILE", "Leave out what this ThreadSanitizer suppression file matches."},
    {"baseline", 0, "FILE", "Leave out the findings listed there, and name those that are gone."},
    {"write-baseline", 0, "FILE", "Accept the present findings: list them there, and do not fail."},
    {"source-map", 0, "FROM=TO", "Report source files below the directory FROM as below TO."},
    {"show-arguments", 0, NULL, "Show the arguments of programs, which may hold secrets."},
    {"config", 0, "FILE", "Read this instead of the nearest .snarl.yaml."},
    {"no-config", 0, NULL, "Read no .snarl.yaml."},
    {0},
};

bool configured_option(const struct arguments *arguments, const struct config *config,
                       const char *name,
                       bool (*take)(void *target, const char *value, struct error *), void *target,
                       struct error *error) {
    const char *value;
    for (size_t i = 0; (value = option_value_at(arguments, name, i)) != NULL; i++)
        if (!take(target, value, error))
            return false;
    if (option_given(arguments, name))
        return true;
    struct error cause;
    vector_each (setting, &config->settings)
        if (strcmp(setting->name, name) == 0 && !take(target, setting->value, &cause))
            return error_set(error, "%s:%zu: %s", config->path, setting->line, cause.message);
    return true;
}

static bool take_fail_on(void *policy, const char *list, struct error *error) {
    return fail_on_parse(&((struct policy *)policy)->fail_on, list, error);
}

static bool take_suppressions(void *policy, const char *path, struct error *error) {
    return tsan_rules_read(&((struct policy *)policy)->suppressions, path, error);
}

static bool take_source_map(void *policy, const char *value, struct error *error) {
    const char *equals = strchr(value, '=');
    if (equals == NULL || equals == value || equals[1] == '\0')
        return error_set(error, "--source-map takes FROM=TO, such as /build/src=., not '%s'",
                         value);
    char *from = copy_string(value);
    from[equals - value] = '\0';
    source_map_add(&((struct policy *)policy)->source_map, from, equals + 1);
    deallocate(from);
    return true;
}

/* Several add up. */
static bool take_baseline(void *policy, const char *path, struct error *error) {
    return baseline_read(&((struct policy *)policy)->baseline, path, error);
}

static bool take_show_arguments(void *policy, const char *value, struct error *error) {
    bool is_true = strcasecmp(value, "true") == 0;
    ((struct policy *)policy)->shows_arguments = is_true;
    return is_true || strcasecmp(value, "false") == 0 ||
           error_set(error, "show-arguments takes true or false, not '%.80s'", value);
}

/* Tries the file now, so that a long analysis is not lost to a wrong path. */
static bool plan_new_baseline(struct policy *policy, const struct arguments *arguments,
                              struct error *error) {
    policy->new_baseline = option_value(arguments, "write-baseline");
    if (policy->new_baseline == NULL)
        return true;
    if (option_given(arguments, "shard"))
        return error_set(error, "a shard has only some of the findings; give --write-baseline to "
                                "'snarl merge'");
    struct output output;
    if (!output_open(&output, policy->new_baseline, error))
        return false;
    output_abandon(&output);
    return true;
}

static bool read_config(struct policy *policy, struct config *config,
                        const struct arguments *arguments, struct error *error) {
    const char *named = option_value(arguments, "config");
    if (option_given(arguments, "no-config"))
        return named == NULL || error_set(error, "--config and --no-config exclude each other");
    if (named != NULL)
        config->path = copy_string(named);
    else if (!config_find(config, error))
        return false;
    policy->configuration = config->path;
    return config->path == NULL || config_read(config, policy, error);
}

bool policy_configure(struct policy *policy, struct config *config,
                      const struct arguments *arguments, struct error *error) {
    static const struct config none;
    if (!read_config(policy, config, arguments, error) ||
        !plan_new_baseline(policy, arguments, error))
        return false;
    /* The configuration's baseline need not exist before it is written. */
    const struct config *for_baseline = policy->new_baseline != NULL ? &none : config;
    policy->shows_arguments = option_given(arguments, "show-arguments");
    return (policy->shows_arguments || configured_option(arguments, config, "show-arguments",
                                                         take_show_arguments, policy, error)) &&
           configured_option(arguments, config, "fail-on", take_fail_on, policy, error) &&
           configured_option(arguments, for_baseline, "baseline", take_baseline, policy, error) &&
           configured_option(arguments, &none, "suppressions", take_suppressions, policy, error) &&
           configured_option(arguments, &none, "source-map", take_source_map, policy, error);
}
