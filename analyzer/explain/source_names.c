#include "analyzer/explain/source_names.h"

#include "analyzer/replay/members.h"
#include <inttypes.h>
#include <string.h>

static const char *member_at(struct describer *describer, struct typed_offset at) {
    struct text members = {0};
    text_add_members(&members, describer->program, at);
    return members.count > 0 ? arena_take_text(describer->arena, &members) : NULL;
}

struct source_name name_in_global(struct describer *describer, const struct memory_name *global) {
    struct source_name name = {0};
    struct typed_offset at;
    if (!global_layout(describer->program, global, &at))
        return name;
    struct text path = {0};
    if (text_add_path(&path, describer->program, at))
        name.expression = arena_printf(describer->arena, "%s%s", global->name, text_string(&path));
    text_free(&path);
    name.member = member_at(describer, at);
    return name;
}

static const char *spell(struct arena *arena, const struct block_layout *layout, uint64_t offset,
                         const char *path) {
    const char *pointer =
        *layout->pointer == '*' ? arena_printf(arena, "(%s)", layout->pointer) : layout->pointer;
    if (layout->count > 1 || *path == '[')
        return arena_printf(arena, "%s[%" PRIu64 "]%s", pointer,
                            (offset - layout->start) / layout->stride, path);
    return *path == '.' ? arena_printf(arena, "%s->%s", pointer, path + 1)
                        : arena_printf(arena, "*%s", layout->pointer);
}

static struct source_name name_by_allocation(struct describer *describer,
                                             const struct tracked *tracked) {
    const struct event *block = &tracked->block;
    uint64_t offset = tracked->address - block->address;
    struct source_name name = {0};
    struct block_layout layout;
    struct typed_offset at;
    if (!find_block_layout(describer->program, tracked->allocated_at, block->id, &layout) ||
        !block_object_at(&layout, offset, &at))
        return name;
    struct text path = {0};
    if (text_add_path(&path, describer->program, at))
        name.expression = spell(describer->arena, &layout, offset, text_string(&path));
    text_free(&path);
    name.member = member_at(describer, at);
    return name;
}

/* Whether the use means that byte, if its pointer leads to one of the objects that fill a block. */
static bool reaches(const struct trace_expression *use, const struct tracked *tracked) {
    uint64_t offset = tracked->address - tracked->block.address;
    if (use->stride > tracked->block.id)
        return false;
    if (use->stride != 0 && tracked->block.id % use->stride == 0)
        offset %= use->stride;
    return offset >= use->offset && (use->size == 0 || offset - use->offset < use->size);
}

/* The only use on the line, or the only one that reaches `tracked` if that is given; or NULL. */
static const struct trace_expression *only_use(const struct program *program, uint32_t site,
                                               const struct tracked *tracked) {
    struct trace_expressions expressions = expressions_of_site(program, site);
    const struct trace_expression *found = NULL;
    vector_each (use, &expressions) {
        if (use->kind != TRACE_USE || (tracked != NULL && !reaches(use, tracked)))
            continue;
        if (found != NULL || use->text == 0)
            return NULL;
        found = use;
    }
    return found;
}

/* Inside a library, a plain access may be to memory of which the line says nothing. */
static const struct trace_expression *
use_of(const struct program *program, const struct tracked *tracked, const struct event *event) {
    if (event->flags & EVENT_FREES && event_is_range(event))
        return NULL;
    bool is_direct = !event_is_range(event) || event->flags & (EVENT_BY_CALL | EVENT_ATOMIC) ||
                     program_user_site(program, event->site) == event->site;
    bool is_placed = tracked->block.number != 0 && tracked->block.flags != TRACE_STACK;
    const struct trace_expression *use = is_placed ? only_use(program, event->site, tracked) : NULL;
    if (use != NULL && (is_direct || use->stride == tracked->block.id))
        return use;
    use = is_direct ? only_use(program, event->site, NULL) : NULL;
    bool is_too_wide = use != NULL && use->size != 0 && event_is_range(event) &&
                       !(event->flags & (EVENT_BY_CALL | EVENT_MERGED)) && event->id > use->size;
    return is_too_wide ? NULL : use;
}

static bool ends_with(const char *string, const char *end) {
    return strlen(string) >= strlen(end) && strcmp(strchr(string, '\0') - strlen(end), end) == 0;
}

/* The reader sees the lines of the uses, so their words come first, unless they say less. Of
 * several, the choice does not depend on which came first in this run. */
struct source_name name_in_block(struct describer *describer, const struct tracked *tracked,
                                 const struct event *uses, size_t use_count) {
    struct source_name name = {0};
    if (tracked->block.number != 0)
        name = name_by_allocation(describer, tracked);
    if (name.expression != NULL && (name.member == NULL || strchr(name.expression, '[') != NULL))
        return name;
    const char *best = NULL;
    for (size_t i = 0; i < use_count; i++) {
        const struct trace_expression *use = use_of(describer->program, tracked, &uses[i]);
        const char *text = use != NULL ? describe_string(describer, use->text) : NULL;
        if (text != NULL &&
            (name.expression == NULL ||
             (ends_with(text, name.member + 1) && strncmp(text, "this->", 6) != 0)) &&
            (best == NULL || strcmp(text, best) > 0))
            best = text;
    }
    name.expression = best != NULL ? best : name.expression;
    return name;
}
