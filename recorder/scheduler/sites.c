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

static void cover(const struct actor *actor) {
    const struct step *step = &actor->step;
    hash_set_add(&run->outcome.code, step->site);
    run->outcome.last_site = step->site;
    if (step->object == 0)
        return;
    struct object_record *last = &state->objects[hash_number(step->object) % OBJECT_SLOTS];
    if (last->object == step->object && last->user != actor)
        hash_set_add(&run->outcome.orders, hash_combine(last->site, step->site));
    *last = (struct object_record){step->object, step->site, actor};
}

/* In a crowded table, sites share a record. */
const struct site_record *site_visit(const struct actor *actor) {
    cover(actor);
    uint64_t key = hash_combine(actor->step.site + actor->step.kind, actor->step.stack) | 1;
    struct site_record *record = NULL;
    for (uint64_t probe = 0; probe < SITE_PROBES; probe++) {
        record = &state->sites[(key / 2 + probe) % SITE_SLOTS];
        if (record->key == 0)
            *record = (struct site_record){key, (uint32_t)run->outcome.sites++, 0};
        if (record->key == key)
            break;
    }
    record->visits++;
    return record;
}
