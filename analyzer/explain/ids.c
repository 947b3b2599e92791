#include "analyzer/explain/ids.h"

#include "support/hash.h"

#include <string.h>

/* A frame, and what the id sees of it. Frames with one key but at different places are twins:
 * equal lines in one function. */
struct keyed_frame {
    uint64_t key;
    const char *path;
    uint64_t place;
    uint32_t frame;
};

static struct keyed_frame key_frame(const struct trace_symbols *symbols, uint32_t index) {
    const struct trace_frame *frame = &symbols->frames.items[index];
    bool by_module = frame->file == 0 && frame->module != 0;
    struct keyed_frame keyed = {
        .path = trace_string(symbols,
                             by_module ? symbols->modules.items[frame->module].path : frame->file),
        .place = by_module ? frame->offset : frame->line,
        .frame = index};
    /* Without the line's text, only its number or address is left to go by. */
    uint64_t content = frame->line_hash != 0 ? frame->line_hash : keyed.place;
    keyed.key = hash_combine(hash_string(basename(keyed.path)),
                             hash_string(trace_string(symbols, frame->function)));
    keyed.key = hash_combine(keyed.key, content);
    return keyed;
}

static int compare_keyed_frames(const void *left_item, const void *right_item) {
    const struct keyed_frame *left = left_item, *right = right_item;
    int order = compare_numbers(left->key, right->key);
    order = order != 0 ? order : strcmp(left->path, right->path);
    return order != 0 ? order : compare_numbers(left->place, right->place);
}

/* Maps the frames of all sides to their hashes. Twins are numbered among all frames of the trace,
 * not among those with findings, so that every shard and algorithm numbers them alike. */
static void hash_frames(const struct findings *findings, struct map *hashes) {
    const struct trace_symbols *symbols = findings->program->symbols;
    struct map wanted = {0};
    list_each (finding, &findings->all) {
        const struct instance *lead = finding_lead(finding);
        for (size_t i = 0; i < lead->side_count; i++) {
            uint32_t frame = program_user_frame(findings->program, lead->sides[i].site);
            map_put(&wanted, key_frame(symbols, frame).key, true);
        }
    }

    VECTOR(struct keyed_frame) frames = {0};
    for (uint32_t i = 0; i < symbols->frames.count; i++) {
        struct keyed_frame keyed = key_frame(symbols, i);
        if (map_get(&wanted, keyed.key) != 0)
            vector_push(&frames, keyed);
    }
    vector_sort(&frames, compare_keyed_frames);
    uint64_t twin = 0;
    vector_each (keyed, &frames) {
        if (keyed == frames.items || keyed[-1].key != keyed->key)
            twin = 0;
        else if (compare_keyed_frames(keyed - 1, keyed) != 0)
            twin++;
        map_put(hashes, keyed->frame, hash_combine(keyed->key, twin) | 1);
    }
    vector_free(&frames);
    map_free(&wanted);
}

/* Sums over the set of lines, so the order of the sides and their number do not matter. */
static uint64_t hash_lines(struct program *program, const struct instance *instance,
                           const struct map *frame_hashes) {
    struct map lines = {0};
    uint64_t sum = 0;
    for (const struct side *side = instance->sides; side < instance->sides + instance->side_count;
         side++) {
        uint32_t line = program_line(program, side->site);
        if (side->role == SIDE_CONTEXT || map_get(&lines, line) != 0)
            continue;
        map_put(&lines, line, 1);
        sum += map_get(frame_hashes, program_user_frame(program, side->site));
    }
    map_free(&lines);
    return hash_combine(hash_string(finding_kinds[finding_family(instance->kind)].name), sum);
}

void hash_findings(const struct findings *findings) {
    struct map frame_hashes = {0}, taken = {0};
    hash_frames(findings, &frame_hashes);
    list_each (finding, &findings->all) {
        finding->hash = hash_lines(findings->program, finding_lead(finding), &frame_hashes);
        while (map_get(&taken, finding->hash) != 0)
            finding->hash = hash_combine(finding->hash, 1);
        map_put(&taken, finding->hash, true);
    }
    map_free(&taken);
    map_free(&frame_hashes);
}
