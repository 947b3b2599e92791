#include "analyzer/explore/schedule.h"

#include "analyzer/report/text_file.h"
#include "support/output.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#define FIRST_WORD "snarl-schedule"
#define SPACE " \t"

enum { VERSION = 1 };

static const char *const switch_keys[] = {
    [SWITCH_CHOOSES] = "switch", [SWITCH_PREEMPTS] = "preempt", [SWITCH_WAKES] = "wake"};

/* Each is given once, in hexadecimal if it is a hash. One that has its usual value is left out. */
static const struct {
    const char *key;
    size_t offset;
    bool is_hash;
    uint64_t usual; /* or 0 */
} numbers[] = {
    {"build", offsetof(struct schedule, build), true, 0},
    {"seed", offsetof(struct schedule, seed), false, 0},
    {"epoch", offsetof(struct schedule, epoch), false, 0},
    {"step-limit", offsetof(struct schedule, step_limit), false, 0},
    {"hold-limit", offsetof(struct schedule, hold_limit), false, USUAL_HOLD_LIMIT},
};

static void write_argument(FILE *stream, const char *argument) {
    fputs("argument \"", stream);
    for (const unsigned char *byte = (const unsigned char *)argument; *byte != '\0'; byte++)
        fprintf(stream, *byte < ' ' || *byte > '~' || strchr("\"\\", *byte) ? "\\x%02x" : "%c",
                *byte);
    fputs("\"\n", stream);
}

bool schedule_write(const struct schedule *schedule, const char *path, struct error *error) {
    struct output output;
    if (!output_open(&output, path, error))
        return false;
    FILE *stream = output.stream;
    fprintf(stream, FIRST_WORD " %d\n", VERSION);
    for (char *const *word = schedule->command.items; *word != NULL; word++)
        write_argument(stream, *word);
    fprintf(stream, "finding %s %s\n", schedule->finding, schedule->kind);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        uint64_t value = *(const uint64_t *)((const char *)schedule + numbers[i].offset);
        if (numbers[i].usual == 0 || value != numbers[i].usual)
            fprintf(stream, numbers[i].is_hash ? "%s %016" PRIx64 "\n" : "%s %" PRIu64 "\n",
                    numbers[i].key, value);
    }
    vector_each (made, &schedule->switches)
        fprintf(stream, "%s %s %" PRIu64 " %" PRIu64 " %016" PRIx64 " %s\n",
                switch_keys[made->kind], made->from.text, made->at.steps, made->at.accesses,
                made->site, made->to.text);
    fputs("end\n", stream);
    return output_commit(&output, error);
}

struct parser {
    struct schedule *schedule;
    char *rest; /* of the line */
    bool has_begun, has_ended;
    bool is_given[COUNT_OF(numbers)];
};

/* "" at the end of the line. */
static const char *next_word(struct parser *parser) {
    const char *word = strtok_r(NULL, SPACE, &parser->rest);
    return word != NULL ? word : "";
}

static bool read_number(struct parser *parser, bool is_hash, uint64_t *number,
                        struct error *error) {
    const char *word = next_word(parser);
    char *end;
    errno = 0;
    *number = strtoull(word, &end, is_hash ? 16 : 10);
    return (isxdigit((unsigned char)*word) && *end == '\0' && errno == 0) ||
           error_set(error, "expected a number, not '%s'", word);
}

static bool read_path(struct parser *parser, struct thread_path *path, struct error *error) {
    const char *word = next_word(parser);
    size_t length = strlen(word);
    if (length == 0 || length >= sizeof path->text || strspn(word, "0123456789.") != length)
        return error_set(error, "expected a thread such as 0.2, not '%s'", word);
    memcpy(path->text, word, length + 1);
    return true;
}

static bool read_switch(struct parser *parser, enum switch_kind kind, struct error *error) {
    struct thread_switch made = {.kind = kind};
    if (parser->schedule->switches.count == SWITCH_LIMIT)
        return error_set(error, "more than %d switches", SWITCH_LIMIT);
    if (!read_path(parser, &made.from, error) ||
        !read_number(parser, false, &made.at.steps, error) ||
        !read_number(parser, false, &made.at.accesses, error) ||
        !read_number(parser, true, &made.site, error) || !read_path(parser, &made.to, error))
        return false;
    vector_push(&parser->schedule->switches, made);
    return true;
}

static bool read_argument(struct parser *parser, struct error *error) {
    char *quoted = trim(parser->rest), *end = quoted + strlen(quoted) - 1;
    if (end <= quoted || *quoted != '"' || *end != '"')
        return error_set(error, "an argument must stand in double quotes");
    char *out = quoted;
    for (const char *in = quoted + 1; in < end; in++) {
        *out++ = *in;
        if (*in != '\\')
            continue;
        if (in[1] != 'x' || !isxdigit((unsigned char)in[2]) || !isxdigit((unsigned char)in[3]))
            return error_set(error, "a backslash must begin a byte such as \\x5c");
        out[-1] = (char)strtol((char[]){in[2], in[3], '\0'}, NULL, 16);
        in += strlen("xNN");
    }
    *out = '\0';
    vector_push(&parser->schedule->command, copy_string(quoted));
    parser->rest = out;
    return true;
}

static bool read_finding(struct parser *parser, struct error *error) {
    struct schedule *schedule = parser->schedule;
    if (schedule->finding != NULL)
        return error_set(error, "'finding' is given twice");
    schedule->finding = copy_string(next_word(parser));
    schedule->kind = copy_string(next_word(parser));
    return *schedule->kind != '\0' || error_set(error, "'finding' needs an id and a kind");
}

static bool read_version(struct parser *parser, const char *key, struct error *error) {
    uint64_t version;
    if (strcasecmp(key, FIRST_WORD) != 0)
        return error_set(error, "not a schedule, which starts with '" FIRST_WORD "'");
    parser->has_begun = true;
    return read_number(parser, false, &version, error) &&
           (version == VERSION ||
            error_set(error, "a schedule of version %" PRIu64 "; this snarl reads version %d",
                      version, VERSION));
}

static bool read_entry(struct parser *parser, const char *key, struct error *error) {
    if (!parser->has_begun)
        return read_version(parser, key, error);
    if (parser->has_ended)
        return error_set(error, "there is more after 'end'");
    if (strcasecmp(key, "end") == 0)
        return parser->has_ended = true;
    if (strcasecmp(key, "argument") == 0)
        return read_argument(parser, error);
    if (strcasecmp(key, "finding") == 0)
        return read_finding(parser, error);
    for (enum switch_kind kind = 0; kind < COUNT_OF(switch_keys); kind++)
        if (strcasecmp(key, switch_keys[kind]) == 0)
            return read_switch(parser, kind, error);
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (strcasecmp(key, numbers[i].key) != 0)
            continue;
        if (parser->is_given[i])
            return error_set(error, "'%s' is given twice", key);
        parser->is_given[i] = true;
        return read_number(parser, numbers[i].is_hash,
                           (uint64_t *)((char *)parser->schedule + numbers[i].offset), error);
    }
    return error_set(error, "unknown entry '%s'", key);
}

static bool read_line(void *context, char *line, size_t number, struct error *error) {
    (void)number;
    struct parser *parser = context;
    if (!read_entry(parser, strtok_r(line, SPACE, &parser->rest), error))
        return false;
    const char *extra = next_word(parser);
    return *extra == '\0' || error_set(error, "'%s' is one word too many", extra);
}

static const char *missing_entry(const struct parser *parser) {
    if (!parser->has_begun || !parser->has_ended)
        return parser->has_begun ? "end" : FIRST_WORD;
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        if (!parser->is_given[i] && numbers[i].usual == 0)
            return numbers[i].key;
    return parser->schedule->command.count == 0 ? "argument"
           : parser->schedule->finding == NULL  ? "finding"
                                                : NULL;
}

bool schedule_read(struct schedule *schedule, const char *path, struct error *error) {
    struct parser parser = {.schedule = schedule};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        *(uint64_t *)((char *)schedule + numbers[i].offset) = numbers[i].usual;
    if (!text_file_each_line(path, read_line, &parser, error))
        return false;
    const char *missing = missing_entry(&parser);
    vector_push(&schedule->command, NULL);
    return missing == NULL ||
           error_set(error, "%s: not a whole schedule: it has no line '%s'", path, missing);
}

void schedule_free(struct schedule *schedule) {
    vector_each (word, &schedule->command)
        deallocate(*word);
    vector_free(&schedule->command);
    vector_free(&schedule->switches);
    deallocate(schedule->finding);
    deallocate(schedule->kind);
}
