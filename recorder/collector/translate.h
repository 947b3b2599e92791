/* Turns the records of rings into the events of the trace. Whatever a record holds, only valid
 * events come of it, or a TRACE_LOST. */
#ifndef SNARL_RECORDER_COLLECTOR_TRANSLATE_H
#define SNARL_RECORDER_COLLECTOR_TRANSLATE_H

#include "recorder/collector/translator.h"
#include "support/text.h"

/* In place of a site: its accesses are left out. */
#define UNWANTED_SITE UINT32_MAX

/* What a ring's earlier records say of its later ones. */
struct source {
    struct thread *thread;   /* NULL before the first record */
    struct process *process; /* the one that counts this ring */
    struct text text;
    struct record wide;     /* for the next record, if its kind is RECORD_WIDE */
    VECTOR(uint32_t) sites; /* the trace's, by the ring's */
};

struct translator *translator_create(struct stream *stream, struct control_block *control,
                                     const char *shim_path, bool embed_source);
void translator_destroy(struct translator *translator);

void translate_record(struct translator *translator, struct source *source,
                      const struct record *record);

/* Call when the ring's thread is gone. The sites stay, for the next thread of its process. */
void source_detach(struct source *source);

void source_free(struct source *source);

/* Says, once, that a record was impossible. */
void translator_note_damage(struct translator *translator);

/* Whether the source's next records may be events as they stand; see `plain_values`. */
static inline bool source_is_plain(const struct source *source) {
    return source->thread != NULL && !source->thread->has_ended && source->wide.kind != RECORD_WIDE;
}

#endif
