#include "analyzer/cli/progress.h"

#include "analyzer/cli/terminal.h"
#include "support/stopwatch.h"
#include "support/text.h"

#include <string.h>

#define FIRST_DRAWING 0.5
#define BETWEEN_DRAWINGS 0.1
#define ERASE_LINE "\r\033[K"

enum { BAR_WIDTH = 20 };

bool progress_start(struct progress *progress, const char *path) {
    *progress =
        (struct progress){.path = path, .next_drawing = stopwatch_seconds() + FIRST_DRAWING};
    return terminal_is_smart(stderr);
}

/* Only the pass is estimated: how many follow depends on what it finds. */
static void add_estimate(struct text *line, double elapsed, double fraction) {
    text_add(line, " [");
    for (int i = 0; i < BAR_WIDTH; i++)
        text_add(line, i < fraction * BAR_WIDTH ? "#" : " ");
    text_printf(line, "] %3.0f%%", fraction * 100);
    if (fraction < 0.01 || elapsed < BETWEEN_DRAWINGS)
        return;
    unsigned left = (unsigned)(elapsed * (1 - fraction) / fraction) + 1;
    text_printf(line, ", %u:%02u left", left / 60, left % 60);
}

void progress_print(struct progress *progress, const char *format, ...) {
    double time = stopwatch_seconds();
    if (time < progress->next_drawing)
        return;
    progress->next_drawing = time + BETWEEN_DRAWINGS;
    progress->drawn = true;
    struct text line = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&line, format, arguments);
    va_end(arguments);
    text_add(&line, ": ");
    text_add_printable(&line, basename(progress->path));
    /* A line that wraps could not be erased. */
    size_t length = length_within_cells(line.items, (size_t)terminal_width(stderr) - 1);
    /* The cursor goes back, so a message that cuts the work short starts on the margin. */
    fprintf(stderr, ERASE_LINE "%.*s\r", (int)length, line.items);
    text_free(&line);
}

void progress_update(void *context, unsigned pass, double fraction) {
    struct progress *progress = context;
    double time = stopwatch_seconds();
    if (pass != progress->pass) {
        progress->pass = pass;
        progress->pass_start = time;
    }
    struct text estimate = {0};
    if (fraction >= 0 && time >= progress->next_drawing)
        add_estimate(&estimate, time - progress->pass_start, fraction < 1 ? fraction : 1);
    progress_print(progress, "analyzing, pass %u%s", pass, text_string(&estimate));
    text_free(&estimate);
}

void progress_end(struct progress *progress) {
    if (progress->drawn)
        fputs(ERASE_LINE, stderr);
}
