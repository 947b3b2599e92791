/* Where an operation happened: `site N`, or `at LABEL [in FUNCTION]` followed by any number of
 * `from LABEL [in FUNCTION]` for its callers. Words such as `opaque` mark a frame. */
#include "support/hash.h"
#include "traceformat/event_text.h"
#include "traceformat/scenario/scenario.h"

#include <string.h>

enum { DEPTH_LIMIT = 256 };

uint32_t line_site(struct scenario *scenario, uint32_t flags) {
    struct trace_symbols *symbols = &scenario->reader->symbols;
    const char *file = scenario->document.input->name;
    char *text = format_string("- %s: %s", text_string(&scenario->actor),
                               document_scalar(&scenario->document).start);
    struct trace_frame frame = {
        .file = trace_add_string(symbols, file, strlen(file)),
        .line = document_line(&scenario->document),
        .flags = flags,
        .line_hash = trace_line_hash(text, strlen(text)),
    };
    uint32_t string = trace_add_string(symbols, text, strlen(text));
    trace_add_source_line(symbols, (struct trace_source_line){frame.file, frame.line, string});
    deallocate(text);
    return add_frame_site(symbols, frame, 0);
}

static bool read_listed_site(struct scenario *scenario, struct words *words, uint32_t *site) {
    if (!words_require(scenario, words, "site", "a number"))
        return false;
    if (!slice_to_number(words->word, site) || *site >= scenario->listed_sites)
        return document_fail(&scenario->document, "site %s is not listed under 'sites'",
                             words_text(scenario, words).start);
    return words_advance(scenario, words);
}

static bool read_marks(struct scenario *scenario, struct words *words, uint32_t *flags) {
    for (uint32_t flag; !words->quoted && (flag = flag_of_mark(words->word)) != 0;) {
        *flags = flag == TRACE_INSTRUMENTED ? *flags & ~flag : *flags | flag;
        if (!words_advance(scenario, words))
            return false;
    }
    return true;
}

static bool read_frame(struct scenario *scenario, struct words *words, struct trace_frame *frame) {
    struct trace_symbols *symbols = &scenario->reader->symbols;
    if (!words_require(scenario, words, words_at(words, "at") ? "at" : "from", "FILE:LINE"))
        return false;
    *frame = frame_of_label(symbols, words_text(scenario, words));
    if (!words_advance(scenario, words))
        return false;
    if (words_at(words, "in")) {
        if (!words_require(scenario, words, "in", "a function"))
            return false;
        struct slice name = words_text(scenario, words);
        frame->function = trace_add_string(symbols, name.start, name.length);
        if (!words_advance(scenario, words))
            return false;
    }
    return read_marks(scenario, words, &frame->flags);
}

static uint32_t shared_site(struct scenario *scenario, struct trace_frame frame, uint32_t caller) {
    uint64_t key = hash_combine(hash_bytes(&frame, sizeof frame), caller);
    uint32_t site = (uint32_t)map_get(&scenario->places, key);
    if (site == 0) {
        site = add_frame_site(&scenario->reader->symbols, frame, caller);
        map_put(&scenario->places, key, site);
    }
    return site;
}

static bool read_stack(struct scenario *scenario, struct words *words, uint32_t *site) {
    struct trace_frame frames[DEPTH_LIMIT];
    size_t depth = 0;
    do {
        if (depth == DEPTH_LIMIT)
            return document_fail(&scenario->document, "more than %d frames", DEPTH_LIMIT);
        if (!read_frame(scenario, words, &frames[depth++]))
            return false;
    } while (words_at(words, "from"));
    for (*site = 0; depth > 0; depth--)
        *site = shared_site(scenario, frames[depth - 1], *site);
    return true;
}

static bool read_marked_line(struct scenario *scenario, struct words *words, uint32_t *site) {
    uint32_t flags = TRACE_INSTRUMENTED;
    if (!read_marks(scenario, words, &flags))
        return false;
    *site = line_site(scenario, flags);
    return true;
}

bool read_place(struct scenario *scenario, struct words *words, uint32_t *site) {
    bool good = words_at(words, "site") ? read_listed_site(scenario, words, site)
                : words_at(words, "at") ? read_stack(scenario, words, site)
                                        : read_marked_line(scenario, words, site);
    return good && (words->ended || document_fail(&scenario->document,
                                                  "'%s' follows the place; is a comma missing?",
                                                  words_text(scenario, words).start));
}
