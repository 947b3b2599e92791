/* A small YAML file that a person wrote, as a libyaml document, with errors that name the line. */
#ifndef SNARL_POLICY_YAML_FILE_H
#define SNARL_POLICY_YAML_FILE_H

#include "support/error.h"

#include <yaml.h>

struct yaml_file {
    const char *path;
    yaml_document_t document;
    struct error *error;
};

/* Refuses aliases, deep nesting and a second document. `path` and `error` must outlive the file,
 * which needs closing only on success. */
bool yaml_file_open(struct yaml_file *file, const char *path, struct error *error);
void yaml_file_close(struct yaml_file *file);

static inline yaml_node_t *yaml_file_node(struct yaml_file *file, int index) {
    return yaml_document_get_node(&file->document, index);
}

static inline size_t node_line(const yaml_node_t *node) {
    return node->start_mark.line + 1;
}

/* Whether there is no node, or it is null or empty text. */
bool node_is_empty(const yaml_node_t *node);

/* Sets the file's error. */
void yaml_file_describe(struct yaml_file *file, const yaml_node_t *node, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Always false, so that a failing function can return it. */
#define yaml_file_refuse(...) (yaml_file_describe(__VA_ARGS__), false)

/* A scalar's text, which the caller may change; else NULL, with an error that names `what`. */
char *yaml_file_text(struct yaml_file *file, yaml_node_t *node, const char *what);

/* The items of a list from index 0, then NULL. Anything else counts as a list of itself. */
yaml_node_t *yaml_file_item(struct yaml_file *file, yaml_node_t *list, size_t index);

#endif
