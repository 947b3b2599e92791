#include "recorder/scheduler/sites.h"

#include <fcntl.h>
#include <link.h>

enum { CACHED_SITES = 512, SITE_PROBES = 8 };

static char executable[PATH_MAX];

void sites_open(void) {
    KERNEL(readlinkat, AT_FDCWD, "/proc/self/exe", executable, sizeof executable - 1);
}

/* Not dl_iterate_phdr(), whose lock a waiting thread may hold. */
static uint64_t find_site(uintptr_t caller) {
    const struct link_map *nearest = _r_debug.r_map;
    for (const struct link_map *module = nearest->l_next; module != NULL; module = module->l_next)
        if (caller - module->l_addr < caller - nearest->l_addr)
            nearest = module;
    return code_site(nearest->l_name[0] != '\0' ? nearest->l_name : executable,
                     caller - nearest->l_addr);
}

uint64_t site_of(uintptr_t caller) {
    static struct {
        uintptr_t caller;
        uint64_t site;
    } cache[CACHED_SITES];
    if (caller == 0)
        return 0;
    typeof(*cache) *entry = &cache[caller / 4 % CACHED_SITES];
    if (entry->caller != caller)
        *entry = (typeof(*cache)){caller, find_site(caller)};
    return entry->site;
}

/* Other runs put other conflicts into one slot, so none is hidden for good. */
static void note_conflict(const struct object_use *first, const struct object_use *second) {
    if (first->user == NULL || first->user == second->user)
        return;
    uint64_t slot = hash_combine(hash_combine(first->key, second->key), run->plan.number);
    run->outcome.conflicts[slot % CONFLICT_SLOTS] =
        (struct conflict){first->key, second->key, first->visits, first->is_midway};
}

/* The order of these follows from that of the steps before them. */
static bool is_consequence(unsigned kind) {
    return kind == TRACE_RELEASE || kind == TRACE_WAIT;
}

static void use_object(struct actor *actor, const struct site_record *site) {
    const struct step *step = &actor->step;
    struct object_record *last = &state->objects[hash_number(step->object) % OBJECT_SLOTS];
    if (last->object != step->object)
        *last = (struct object_record){.object = step->object};
    else if (last->user != actor)
        hash_set_add(&run->outcome.orders, hash_combine(last->site, step->site));
    last->site = step->site;
    last->user = actor;
    if (is_consequence(step->kind))
        return;
    struct object_use use = {actor, site->key, site->visits, actor->has_used_object};
    actor->has_used_object = true;
    note_conflict(&last->last_change, &use);
    if (step->kind == TRACE_READ) {
        last->last_read = use;
    } else {
        note_conflict(&last->last_read, &use);
        last->last_change = use;
    }
}

/* In a crowded table, sites share a record. */
static struct site_record *find_record(uint64_t key) {
    struct site_record *record = NULL;
    for (uint64_t probe = 0; probe < SITE_PROBES; probe++) {
        record = &state->sites[(key / 2 + probe) % SITE_SLOTS];
        if (record->key == 0)
            *record = (struct site_record){key, (uint32_t)run->outcome.sites++, 0};
        if (record->key == key)
            break;
    }
    return record;
}

const struct site_record *site_visit(struct actor *actor) {
    struct site_record *record = find_record(actor->step.key);
    record->visits++;
    hash_set_add(&run->outcome.code, actor->step.site);
    run->outcome.last_site = actor->step.site;
    run->outcome.thread_steps[actor->slot] = (uint32_t)actor->position.steps;
    if (actor->step.object != 0)
        use_object(actor, record);
    return record;
}
