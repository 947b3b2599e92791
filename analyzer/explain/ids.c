#include "analyzer/explain/ids.h"

#include "analyzer/report/fields.h"
#include "support/hash.h"

#include <inttypes.h>
#include <stdlib.h>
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
    vector_each (finding, &findings->all)
        for (size_t i = 0; i < finding->side_count; i++)
            map_put(
                &wanted,
                key_frame(symbols, program_user_frame(findings->program, finding->sides[i].site))
                    .key,
                1);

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
static uint64_t hash_finding(struct program *program, const struct finding *finding,
                             const struct map *frame_hashes) {
    struct map lines = {0};
    uint64_t sum = 0;
    for (const struct side *side = finding->sides; side < finding->sides + finding->side_count;
         side++) {
        uint32_t line = program_line(program, side->site);
        if (side->role == SIDE_CONTEXT || map_get(&lines, line) != 0)
            continue;
        map_put(&lines, line, 1);
        sum += map_get(frame_hashes, program_user_frame(program, side->site));
    }
    map_free(&lines);
    enum finding_kind kind =
        finding->kind == FINDING_POTENTIAL_DEADLOCK ? FINDING_DEADLOCK : finding->kind;
    return hash_combine(hash_string(finding_kind_name(kind)), sum);
}

/* The first of a hash's successors, from itself on, whose bits in `mask` nobody has taken. */
static uint64_t take_free_hash(struct map *taken, uint64_t hash, uint64_t mask) {
    while (map_get(taken, hash & mask) != 0)
        hash = hash_combine(hash, 1);
    map_put(taken, hash & mask, true);
    return hash;
}

uint64_t *hashes_of_findings(const struct findings *findings) {
    struct map frame_hashes = {0}, taken = {0};
    hash_frames(findings, &frame_hashes);
    uint64_t *hashes = allocate(findings->all.count, sizeof *hashes);
    for (size_t i = 0; i < findings->all.count; i++) {
        uint64_t hash = hash_finding(findings->program, &findings->all.items[i], &frame_hashes);
        hashes[i] = take_free_hash(&taken, hash, UINT64_MAX);
    }
    map_free(&taken);
    map_free(&frame_hashes);
    return hashes;
}

static void set_id(json_t *finding, uint64_t hash) {
    field_set(finding, "id", printable_format("%08" PRIx32, (uint32_t)hash));
}

void finding_set_hash(json_t *finding, uint64_t hash) {
    set_id(finding, hash);
    field_set(finding, "hash", printable_format("%016" PRIx64, hash));
}

uint64_t finding_hash(const json_t *finding) {
    const char *hash = field_string(finding, "hash");
    return strtoull(*hash != '\0' ? hash : field_string(finding, "id"), NULL, 16);
}

struct hashed_finding {
    uint64_t hash;
    json_t *finding;
};

static int compare_hashes(const void *left, const void *right) {
    return compare_numbers(((const struct hashed_finding *)left)->hash,
                           ((const struct hashed_finding *)right)->hash);
}

/* Where 32 bits collide, the lower hash keeps them, whichever was found first. */
void assign_ids(const json_t *findings) {
    VECTOR(struct hashed_finding) all = {0};
    for (size_t i = 0; i < json_array_size(findings); i++) {
        json_t *finding = json_array_get(findings, i);
        vector_push(&all, (struct hashed_finding){finding_hash(finding), finding});
    }
    vector_sort(&all, compare_hashes);
    struct map taken = {0};
    vector_each (hashed, &all)
        set_id(hashed->finding, take_free_hash(&taken, hashed->hash, UINT32_MAX));
    map_free(&taken);
    vector_free(&all);
}
