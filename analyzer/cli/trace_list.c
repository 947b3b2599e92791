#include "analyzer/cli/trace_list.h"

#include "support/hash.h"
#include "support/map.h"

#include <errno.h>
#include <fnmatch.h>
#include <fts.h>
#include <string.h>
#include <sys/stat.h>

struct gathering {
    trace_list *traces;
    struct map seen; /* files, by device and inode */
};

static void add_trace(struct gathering *gathering, const char *path, const struct stat *file) {
    uint64_t key = hash_combine(file->st_dev, file->st_ino);
    if (map_get(&gathering->seen, key) == 0)
        vector_push(gathering->traces, copy_string(path));
    map_put(&gathering->seen, key, 1);
}

/* Hidden files are passed over, .snarl.yaml among them. */
static bool is_trace_name(const char *name) {
    return fnmatch("*.@(snarl|std|data|yaml|yml)?(.zst)", name,
                   FNM_EXTMATCH | FNM_PERIOD | FNM_CASEFOLD) == 0;
}

static int compare_entries(const FTSENT **left, const FTSENT **right) {
    return strcmp((*left)->fts_name, (*right)->fts_name);
}

static bool add_directory(struct gathering *gathering, const char *path, struct error *error) {
    FTS *walk =
        fts_open((char *[]){(char *)path, NULL}, FTS_LOGICAL | FTS_NOCHDIR, compare_entries);
    if (walk == NULL)
        return error_set(error, "%s: cannot read: %s", path, strerror(errno));
    bool readable = true, found = false;
    for (FTSENT *entry; readable && (entry = fts_read(walk)) != NULL;) {
        int info = entry->fts_info;
        if (entry->fts_level > 0 && entry->fts_name[0] == '.') {
            fts_set(walk, entry, FTS_SKIP);
        } else if (info == FTS_DNR || info == FTS_ERR || info == FTS_NS) {
            readable = error_set(error, "%s: cannot read: %s", entry->fts_path,
                                 strerror(entry->fts_errno));
        } else if ((info == FTS_F || info == FTS_SLNONE) && is_trace_name(entry->fts_name)) {
            add_trace(gathering, entry->fts_path, entry->fts_statp);
            found = true;
        }
    }
    fts_close(walk);
    if (readable && !found)
        return error_set(error, "%s: no trace (*.snarl, *.std, *.data, *.yaml) in this directory",
                         path);
    return readable;
}

static bool add_operand(struct gathering *gathering, const char *path, struct error *error) {
    struct stat file = {0};
    if (strcmp(path, "-") != 0 && stat(path, &file) != 0)
        return error_set(error, "%s: cannot read: %s", path, strerror(errno));
    if (S_ISDIR(file.st_mode))
        return add_directory(gathering, path, error);
    add_trace(gathering, path, &file);
    return true;
}

bool trace_list_gather(trace_list *traces, const struct arguments *arguments, struct error *error) {
    struct gathering gathering = {.traces = traces};
    bool gathered = arguments->operands.count > 0 || add_operand(&gathering, DEFAULT_TRACE, error);
    vector_each (operand, &arguments->operands)
        gathered = gathered && add_operand(&gathering, *operand, error);
    map_free(&gathering.seen);
    return gathered;
}

void trace_list_free(trace_list *traces) {
    vector_each (path, traces)
        deallocate(*path);
    vector_free(traces);
}
