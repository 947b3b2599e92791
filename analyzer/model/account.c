#include "analyzer/model/account.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

const char *memory_kind_name(size_t kind) {
    return (const char *[]){
        "heap", "stack", "mapping", "pool", "global", "named", "unknown", NULL}[kind];
}

const char *access_kind_name(size_t kind) {
    return (const char *[]){"read", "write", "update", "free", "call", NULL}[kind];
}

char *unquoted_label(const char *label) {
    int length = (int)strlen(label);
    bool is_quoted = length >= 2 && label[0] == '`' && label[length - 1] == '`';
    return format_string("%.*s", length - 2 * is_quoted, label + is_quoted);
}

const struct frame *instance_site(const struct instance *instance) {
    static const struct frame nowhere;
    const struct account *account = instance->account;
    const struct frame *const *sites = account->sites.items;
    if (instance_shape(instance) == SHAPE_SEQUENCE && account->sites.count == 2 &&
        !sites[1]->is_system)
        return sites[1];
    if (instance_shape(instance) != SHAPE_CONFLICT || account->sites.count != 2 ||
        account->sides.count != 2)
        return account->sites.count > 0 ? sites[0] : &nowhere;
    const struct side_account *const *sides = account->sides.items;
    bool second = sides[1]->held.count < sides[0]->held.count;
    return sides[second]->site->is_system && !sites[!second]->is_system ? sites[!second]
                                                                        : sites[second];
}

const struct frame *side_caller(const struct side_account *side) {
    bool is_past_site = false;
    list_each (frame, &side->stack) {
        if (frame->is_system || frame->is_wrapper)
            continue;
        if (is_past_site)
            return frame;
        is_past_site = true;
    }
    return NULL;
}

static const char *below_working_directory(const char *path) {
    static char directory[PATH_MAX];
    if (directory[0] == '\0' && getcwd(directory, sizeof directory) == NULL)
        return path;
    const char *relative = path_below(directory, path);
    return relative != NULL ? relative : path;
}

void text_add_frame(struct text *text, const struct frame *frame) {
    uint64_t line = frame->line.value;
    if (frame->file != NULL) {
        text_add(text, below_working_directory(frame->file));
        if (line > 0)
            text_printf(text, ":%" PRIu64, line);
        if (line > 0 && frame->column > 0)
            text_printf(text, ":%" PRIu64, frame->column);
    } else if (frame->module != NULL) {
        text_printf(text, "%s+0x%" PRIx64, basename(frame->module), frame->offset.value);
    } else if (frame->line.is_known) {
        text_printf(text, "location %" PRIu64, line);
    } else {
        text_add(text, frame->function != NULL ? frame->function : "an unknown place");
    }
}
