#include "recorder/collector/suppressions.h"

#include "recorder/protocol/shared_memory.h"
#include "support/hash.h"
#include "traceformat/bounds.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SEPARATORS " ,:\n\t\r"

_Static_assert(PART_LIMIT > TRACE_STRING_LIMIT, "rules that the shim has cut must be refused");

/* Sets `file` to the last value of the option, if it is there. */
static bool parse_options(const char *options, const char *origin, struct text *file,
                          struct error *error) {
    for (const char *name = options; *(name += strspn(name, SEPARATORS)) != '\0';) {
        int name_length = (int)strcspn(name, SEPARATORS "=");
        if (name[name_length] != '=')
            return error_set(error, "%s: '=' is missing after '%.*s'", origin, name_length, name);
        const char *value = name + name_length + 1;
        bool is_quoted = *value == '"' || *value == '\'';
        const char *end =
            is_quoted ? strchr(value + 1, *value) : value + strcspn(value, SEPARATORS);
        if (end == NULL)
            return error_set(error, "%s: the quote in '%.*s' is not closed", origin, name_length,
                             name);
        if (strncmp(name, SUPPRESSIONS_OPTION, strlen(SUPPRESSIONS_OPTION)) == 0) {
            file->count = 0;
            text_add_bytes(file, value + is_quoted, (size_t)(end - value) - is_quoted);
        }
        name = end + is_quoted;
    }
    return true;
}

/* A relative name is looked for in the working directory, and then beside the program. */
static char *find_file(const char *name, const char *directory, const char *program) {
    if (name[0] == '/')
        return copy_string(name);
    char *path = format_string("%s/%s", directory, name);
    struct stat status;
    if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
        return path;
    deallocate(path);
    return format_string("%.*s%s", (int)(basename(program) - program), program, name);
}

/* Returns why it could not, or NULL. Reads little more than a trace can hold. */
static const char *read_file(const char *path, struct text *rules) {
    struct stat status;
    if (stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return "it is a pipe";
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (descriptor < 0)
        return strerror(errno);
    char block[4096];
    ssize_t count = 0;
    while (rules->count <= TRACE_STRING_LIMIT &&
           (count = read(descriptor, block, sizeof block)) > 0)
        text_add_bytes(rules, block, (size_t)count);
    const char *cause = count < 0 ? strerror(errno) : NULL;
    close(descriptor);
    if (strlen(text_string(rules)) < rules->count)
        return "it holds NUL bytes; save it as UTF-8";
    return cause;
}

static bool is_new(struct suppressions *suppressions, uint64_t hash) {
    bool is_known = map_get(&suppressions->written, hash) != 0;
    map_put(&suppressions->written, hash, true);
    return !is_known;
}

static void add_event(struct stream *stream, const struct thread *thread,
                      enum trace_suppressions flags, const char *text) {
    uint32_t string = trace_add_string(&stream->symbols, text, strlen(text));
    stream_add(stream, (struct trace_event){.kind = TRACE_SUPPRESSIONS,
                                            .thread = thread->number,
                                            .flags = flags,
                                            .value = string});
}

static bool add_rules(struct suppressions *suppressions, const struct thread *thread,
                      const char *origin, const char *rules, struct error *error) {
    if (strlen(rules) > TRACE_STRING_LIMIT)
        return error_set(error, "%s: the rules take more than 1 MiB", origin);
    if (*rules != '\0') {
        add_event(suppressions->stream, thread, TRACE_RULES_ORIGIN, origin);
        add_event(suppressions->stream, thread, TRACE_RULES, rules);
    }
    return true;
}

static bool add_file(struct suppressions *suppressions, const struct thread *thread,
                     const char *const *parts, const char *program, struct error *error) {
    struct text name = {0}, rules = {0};
    bool good =
        parse_options(parts[PART_DEFAULT_OPTIONS], "__tsan_default_options()", &name, error) &&
        parse_options(parts[PART_OPTIONS], "TSAN_OPTIONS", &name, error);
    if (good && name.count > 0) {
        char *path = find_file(name.items, parts[PART_DIRECTORY], program);
        const char *cause = read_file(path, &rules);
        good = cause == NULL
                   ? add_rules(suppressions, thread, path, text_string(&rules), error)
                   : error_set(error, SUPPRESSIONS_OPTION "%s: cannot read: %s", name.items, cause);
        deallocate(path);
    }
    text_free(&name);
    text_free(&rules);
    return good;
}

/* ThreadSanitizer would not start such a process. It would not be in a plain one, though, such as a
 * shell that only hands the options on from another directory. */
static void note_failure(struct suppressions *suppressions, const struct thread *thread,
                         const struct error *error) {
    struct stream *stream = suppressions->stream;
    bool is_instrumented = false;
    vector_each (placed, &thread->process->modules)
        is_instrumented |=
            (stream->symbols.modules.items[placed->module].flags & TRACE_INSTRUMENTED) != 0;
    if (!is_new(suppressions, hash_combine(is_instrumented, hash_string(error->message))))
        return;
    if (is_instrumented) {
        complain("%s", error->message);
        add_event(stream, thread, TRACE_RULES_UNREADABLE, error->message);
    } else {
        char *notice = format_string("in a program built without snarl-cc, %s", error->message);
        stream_add_notice(stream, TRACE_LIMIT, 0, notice);
        deallocate(notice);
    }
}

bool suppressions_add(struct suppressions *suppressions, const struct thread *thread,
                      const struct text *record) {
    const char *parts[SUPPRESSIONS_PART_COUNT];
    for (size_t i = 0, start = 0; i < SUPPRESSIONS_PART_COUNT; start += strlen(parts[i++]) + 1) {
        if (start >= record->count)
            return false;
        parts[i] = record->items + start;
    }
    const struct trace_symbols *symbols = &suppressions->stream->symbols;
    const struct process *process = thread->process;
    uint32_t module = process->modules.count > 0 ? process->modules.items[0].module : 0;
    const char *program = trace_string(symbols, symbols->modules.items[module].path);
    char *origin = format_string("__tsan_default_suppressions() of %s", program);
    struct error error;
    if (!add_file(suppressions, thread, parts, program, &error))
        note_failure(suppressions, thread, &error);
    if (!add_rules(suppressions, thread, origin, parts[PART_DEFAULT_RULES], &error))
        note_failure(suppressions, thread, &error);
    deallocate(origin);
    return true;
}

void suppressions_free(struct suppressions *suppressions) {
    map_free(&suppressions->written);
}
