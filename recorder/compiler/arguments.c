#include "recorder/compiler/arguments.h"

#include "support/text.h"

#include <string.h>

#define HAVE_DECL_BASENAME 1
#include <libiberty/libiberty.h>

#define SANITIZE "-fsanitize="

static const char options_with_value[] =
    "-o -x -I -L -D -U -A -B -T -e -u -z -MF -MT -MQ -MJ -include -include-pch -imacros -isystem "
    "-iquote -idirafter -iprefix -iwithprefix -iwithprefixbefore -isysroot -imultilib -Xlinker "
    "-Xassembler -Xpreprocessor -Xclang -mllvm -target -specs -wrapper -aux-info -dumpbase "
    "-dumpbase-ext -dumpdir --param --sysroot --output --serialize-diagnostics";
static const char options_without_link[] =
    "-c -S -E -M -MM -r -Wl,-r -fsyntax-only --compile --assemble --preprocess --precompile "
    "--analyze";
static const char static_options[] = "-static --static -static-pie";
static const char rival_sanitizers[] = "address hwaddress kernel-address leak memory";
static const char header_extensions[] = ".h .hh .hp .hpp .hxx .h++ .H .HPP .tcc";

struct scan {
    const char *language; /* of the last -x */
    const char *static_option;
    bool has_input, has_link_input, stops_before_link, has_other_sanitizer, changed;
    bool chooses_processor;
};

static bool is_listed(const char *word, size_t length, const char *list) {
    for (size_t size; *list != '\0'; list += size + (list[size] == ' ')) {
        size = strcspn(list, " ");
        if (size == length && strncmp(list, word, length) == 0)
            return true;
    }
    return false;
}

static bool is_one_of(const char *word, const char *list) {
    return is_listed(word, strlen(word), list);
}

static bool is_header(const char *file, const char *language) {
    if (strcmp(language, "none") != 0)
        return strstr(language, "-header") != NULL;
    const char *extension = strrchr(file, '.');
    return extension != NULL && is_one_of(extension, header_extensions);
}

/* With -fsanitize=thread, the compiler would link its own runtime. */
static bool keep_other_sanitizers(const char *option, struct scan *scan, words *kept,
                                  struct error *error) {
    const char *name = option + strlen(SANITIZE);
    for (size_t length; *name != '\0'; name += length + (name[length] == ',')) {
        length = strcspn(name, ",");
        if (is_listed(name, length, rival_sanitizers))
            return error_set(error,
                             SANITIZE "%.*s cannot be combined with recording; "
                                      "use a separate build for it",
                             (int)length, name);
        if (is_listed(name, length, "thread")) {
            scan->changed = true;
        } else {
            scan->has_other_sanitizer = true;
            vector_push(kept, format_string(SANITIZE "%.*s", (int)length, name));
        }
    }
    return true;
}

static void note_argument(const char *word, const char *value, struct scan *scan) {
    if (word[0] != '-' || word[1] == '\0') {
        scan->has_input = true;
        scan->has_link_input |= !is_header(word, scan->language);
    } else if (strncmp(word, "-l", 2) == 0) {
        scan->has_input = scan->has_link_input = true;
    } else if (strncmp(word, "-x", 2) == 0) {
        scan->language = value != NULL ? value : word + 2;
    } else if (strncmp(word, "-march=", 7) == 0 || strncmp(word, "-mavx", 5) == 0) {
        scan->chooses_processor = true;
    } else if (is_one_of(word, options_without_link)) {
        scan->stops_before_link = true;
    } else if (is_one_of(word, static_options)) {
        scan->static_option = word;
    }
}

static bool scan_arguments(char **word, struct scan *scan, words *kept, struct error *error) {
    for (; *word != NULL; word++) {
        if (strncmp(*word, SANITIZE, strlen(SANITIZE)) == 0) {
            if (!keep_other_sanitizers(*word, scan, kept, error))
                return false;
            continue;
        }
        const char *value = NULL;
        if (is_one_of(*word, options_with_value) && (value = word[1]) == NULL)
            return error_set(error, "missing argument to %s", *word);
        note_argument(*word, value, scan);
        vector_push(kept, *word);
        if (value != NULL)
            vector_push(kept, *++word);
    }
    return true;
}

bool read_request(int count, char **arguments, struct request *request, struct error *error) {
    char **expanded = arguments;
    expandargv(&count, &expanded);
    struct scan scan = {.language = "none"};
    *request = (struct request){0};
    if (!scan_arguments(expanded + 1, &scan, &request->arguments, error))
        return false;
    request->has_input = scan.has_input;
    request->has_other_sanitizer = scan.has_other_sanitizer;
    request->chooses_processor = scan.chooses_processor;
    request->links = scan.has_link_input && !scan.stops_before_link;
    if (request->links && scan.static_option != NULL)
        return error_set(error, "a program linked with %s cannot be recorded; link it dynamically",
                         scan.static_option);
    /* Response files stay if they can: what they hold may not fit on a command line. */
    if (!scan.changed) {
        request->arguments.count = 0;
        for (char **word = arguments + 1; *word != NULL; word++)
            vector_push(&request->arguments, *word);
    }
    return true;
}
