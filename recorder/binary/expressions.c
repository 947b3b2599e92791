#include "recorder/binary/expressions.h"

#include "support/text.h"

#include <ctype.h>
#include <dwarf.h>
#include <string.h>

enum { LINE_LIMIT = 400, NAME_LIMIT = 100 };

struct reading {
    struct scopes *scopes;
    struct scope scope;
    struct trace_line line;
};

/* An expression, as far as it has been read. */
struct path {
    const char *start, *end;
    const char *prefix; /* what the source leaves out before it */
    struct data_type type;
    bool is_local;    /* it starts with a variable of the function */
    bool is_indirect; /* a pointer was followed; the rest is about the latest */
    bool is_indexed;  /* an array was indexed since, so `offset` and `size` span all of that */
    uint64_t stride, offset, size;
};

static bool is_name_character(char character) {
    return isalnum((unsigned char)character) || character == '_';
}

static const char *skip_blanks(const char *at) {
    return at + strspn(at, " \t\r");
}

static const char *read_name(const char *at, char name[static NAME_LIMIT]) {
    size_t length = 0;
    for (; is_name_character(*at); at++)
        if (length + 1 < NAME_LIMIT)
            name[length++] = *at;
    name[length] = '\0';
    return at;
}

/* The last character before `at` that is no blank. The text starts with a semicolon. */
static const char *look_back(const char *at) {
    do
        at--;
    while (*at == ' ' || *at == '\t');
    return at;
}

static void add(const struct reading *reading, struct trace_expression expression,
                const struct path *path) {
    struct trace_symbols *symbols = reading->scopes->symbols;
    if (path != NULL) {
        char *text =
            format_string("%s%.*s", path->prefix, (int)(path->end - path->start), path->start);
        expression.text = trace_add_string(symbols, text, strlen(text));
        deallocate(text);
    }
    expression.line = reading->line;
    struct trace_expressions earlier = trace_expressions_at(&symbols->types, reading->line);
    vector_each (other, &earlier)
        if (other->text == expression.text && other->kind == expression.kind)
            return;
    trace_add_expression(&symbols->types, expression);
}

/* A lock on the stack has no other name than that on its line. */
static void add_use(const struct reading *reading, const struct path *path) {
    if (path->is_indirect || (path->is_local && type_is_lock(path->type)))
        add(reading,
            (struct trace_expression){
                .stride = path->stride, .offset = path->offset, .size = path->size},
            path);
}

static void add_unknown_use(const struct reading *reading) {
    add(reading, (struct trace_expression){0}, NULL);
}

static uint64_t stride_of(struct data_type type) {
    return type_is_open(type) ? 0 : type_size(type);
}

static bool enter_target(struct path *path) {
    path->type = type_target(path->type);
    path->is_indirect = true;
    path->is_indexed = false;
    path->offset = 0;
    path->stride = path->size = stride_of(path->type);
    return type_tag(path->type) != 0;
}

static bool is_reference(struct data_type type) {
    return type_tag(type) == DW_TAG_reference_type ||
           type_tag(type) == DW_TAG_rvalue_reference_type;
}

static bool enter_member(struct path *path, const char *name) {
    struct member member;
    if (!type_find_member(path->type, name, &member))
        return false;
    path->type = member.type;
    if (!path->is_indexed) {
        path->offset += member.offset;
        path->size = type_size(member.type);
    }
    return !is_reference(path->type) || enter_target(path);
}

/* A pointer is itself read on the way; a smart one only inside its library. */
static bool dereference(const struct reading *reading, struct path *path) {
    struct data_type array = type_unwrapped(path->type);
    if (type_tag(array) != DW_TAG_array_type) {
        if (type_tag(path->type) == DW_TAG_pointer_type)
            add_use(reading, path);
        return enter_target(path);
    }
    path->type = type_element(array);
    path->is_indexed = true;
    return true;
}

static const char *skip_index(const char *at) {
    for (int depth = 0; *at != '\0'; at++) {
        depth += (*at == '[') - (*at == ']');
        if (depth == 0)
            return at + 1;
    }
    return NULL;
}

/* Reads members and indices, up to a method or whatever else follows. False if it loses track. */
static bool read_suffixes(const struct reading *reading, struct path *path) {
    for (;;) {
        const char *at = skip_blanks(path->end);
        char name[NAME_LIMIT];
        bool is_arrow = strncmp(at, "->", 2) == 0;
        if (*at == '[') {
            at = skip_index(at);
            if (at == NULL || !dereference(reading, path))
                return false;
        } else if (is_arrow || *at == '.') {
            at = read_name(skip_blanks(at + 1 + is_arrow), name);
            if (is_arrow && *skip_blanks(at) == '(')
                return true;
            if (is_arrow && !dereference(reading, path))
                return false;
            if (!enter_member(path, name))
                return !is_arrow && *skip_blanks(at) == '(';
        } else {
            return true;
        }
        path->end = at;
    }
}

static bool read_variable(const struct reading *reading, const char *name, struct path *path) {
    uint32_t line = reading->line.line;
    path->is_local = scopes_find_local(reading->scopes, reading->scope, name, line, &path->type);
    if (path->is_local)
        return !is_reference(path->type) || enter_target(path);
    struct path member = *path;
    if (scopes_find_local(reading->scopes, reading->scope, "this", line, &member.type) &&
        enter_target(&member)) {
        bool is_capture = dwarf_diename(&member.type.entry) == NULL;
        if (enter_member(&member, name)) {
            *path = member;
            path->prefix = is_capture ? "" : "this->";
            return true;
        }
    }
    return scopes_find_global(reading->scopes, reading->scope, name, &path->type);
}

static bool has_word(const char *text, const char *word) {
    for (const char *at = text; (at = strstr(at, word)) != NULL; at++)
        if (!is_name_character(at[-1]) && !is_name_character(at[strlen(word)]))
            return true;
    return false;
}

/* Types are written only for what looks like an allocation. */
static void add_allocation(const struct reading *reading, const struct path *path) {
    static const char *const words[] = {"alloc", "new", "make_", "mmap", "memalign"};
    const char *value = skip_blanks(path->end);
    if (*value == '=' ? value[1] == '=' : *value != '(' && *value != '{')
        return;
    bool allocates = false;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        allocates |= strcasestr(value, words[i]) != NULL;
    struct data_type target = allocates ? type_target(path->type) : (struct data_type){0};
    if (type_size(target) == 0 && type_tag(target) != DW_TAG_array_type)
        return;
    bool is_single =
        (has_word(value, "new") || strstr(value, "make_") != NULL) && strchr(value, '[') == NULL;
    add(reading,
        (struct trace_expression){
            .kind = is_single || type_is_open(target) ? TRACE_NEW_OBJECT : TRACE_NEW_ARRAY,
            .type = type_number(reading->scopes->symbols, &reading->scopes->type_numbers, target),
            .stride = stride_of(target)},
        path);
}

/* Whether the star at `at` follows a pointer, and neither multiplies nor declares one. */
static bool is_unary(const char *at) {
    const char *before = look_back(at);
    while (is_name_character(*before) && is_name_character(before[-1]))
        before--;
    if (is_name_character(*before))
        return strncmp(before, "return", 6) == 0 && !is_name_character(before[6]);
    return strchr(")]*>", *before) == NULL;
}

static void read_expression(const struct reading *reading, const char *start) {
    char name[NAME_LIMIT];
    struct path path = {.start = start, .end = read_name(start, name), .prefix = ""};
    const char *before = look_back(start);
    if (!read_variable(reading, name, &path)) {
        /* A macro may hide any use. */
        char next = *skip_blanks(path.end);
        if (next == '[' || (next == '-' && skip_blanks(path.end)[1] == '>') ||
            (next == '(' && isupper((unsigned char)path.end[-1])))
            add_unknown_use(reading);
        return;
    }
    bool is_understood = read_suffixes(reading, &path);
    if (is_understood && *before == '*' && is_unary(before)) {
        is_understood = dereference(reading, &path);
        path.prefix = *path.prefix != '\0' ? "*this->" : "*";
    }
    if (!is_understood) {
        add_unknown_use(reading);
        return;
    }
    add_use(reading, &path);
    add_allocation(reading, &path);
}

/* Copies the line behind a semicolon, with blanks for its literals and comments. */
static void copy_code(char code[static LINE_LIMIT + 2], const struct source_line *source) {
    code[0] = ';';
    memcpy(code + 1, source->text, source->length);
    code[source->length + 1] = '\0';
    for (char *at = code; *(at += strcspn(at, "\"'/")) != '\0';) {
        char *end = at + 1;
        if (*at != '/') {
            while (*end != '\0' && *end != *at)
                end += *end == '\\' && end[1] != '\0' ? 2 : 1;
            end += *end != '\0';
        } else if (*end == '/' || *end == '*') {
            end = *end == '*' ? strstr(end + 1, "*/") : NULL;
            end = end != NULL ? end + 2 : strchr(at, '\0');
        }
        if (end > at + 1)
            memset(at, ' ', (size_t)(end - at));
        at = end;
    }
}

void add_expressions(struct scopes *scopes, struct scope scope, struct trace_line line,
                     const struct source_line *source) {
    if (source->length > LINE_LIMIT || trace_expressions_at(&scopes->symbols->types, line).count)
        return;
    char code[LINE_LIMIT + 2];
    copy_code(code, source);
    struct reading reading = {scopes, scope, line};
    for (const char *at = code + 1; *at != '\0'; at++) {
        const char *before = look_back(at);
        bool is_member = *before == '.' || (*before == '>' && before[-1] == '-');
        if (is_name_character(*at) && !is_name_character(at[-1]) && !is_member)
            read_expression(&reading, at);
        else if ((*before == ')' && (*at == '[' || strncmp(at, "->", 2) == 0)) ||
                 (*at == '(' && *before == '*' && is_unary(before)))
            add_unknown_use(&reading);
    }
}
