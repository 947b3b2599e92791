/* One page that needs nothing else: the report as data, and the styles and scripts of html/, which
 * draw it. Where scripts may not run, it lists the findings. */
#include "analyzer/report/formats/format.h"

#include "analyzer/detect/algorithms.h"
#include "analyzer/report/formats/markup.h"
#include "analyzer/report/formats/phrases.h"
#include "analyzer/report/json/write.h"
#include "analyzer/report/repository.h"

#include <string.h>

#define FILE_BYTES(name) ".incbin \"analyzer/report/formats/html/" name "\"\n"
#define EMBED(symbol, files)                                                                       \
    __asm__(".pushsection .rodata\n.globl " #symbol "\n.hidden " #symbol "\n" #symbol ":\n" files  \
            ".byte 0\n.popsection");                                                               \
    extern const char(symbol)[]

// clang-format off
EMBED(html_styles, FILE_BYTES("page.css") FILE_BYTES("findings.css") FILE_BYTES("locks.css"));
EMBED(html_scripts,
      FILE_BYTES("dom.js") FILE_BYTES("table.js") FILE_BYTES("places.js") FILE_BYTES("address.js")
      FILE_BYTES("filter.js") FILE_BYTES("source.js") FILE_BYTES("layout.js") FILE_BYTES("graph.js")
      FILE_BYTES("cycle.js") FILE_BYTES("timeline.js") FILE_BYTES("finding.js")
      FILE_BYTES("findings.js") FILE_BYTES("functions.js") FILE_BYTES("algorithms.js")
      FILE_BYTES("run.js") FILE_BYTES("locks.js") FILE_BYTES("main.js"));
// clang-format on

static const char head[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; img-src data:; "
    "style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
    "<link rel=\"icon\" href=\"data:,\">\n<title>snarl report</title>\n";

/* Without a '<', nothing can end the script element or open a comment in it. */
static int write_data(const char *bytes, size_t length, void *stream) {
    for (const char *end = bytes + length, *special; bytes < end; bytes = special + 1) {
        special = memchr(bytes, '<', (size_t)(end - bytes));
        fwrite_unlocked(bytes, 1, (size_t)((special != NULL ? special : end) - bytes), stream);
        if (special == NULL)
            break;
        fputs_unlocked("\\u003c", stream);
    }
    return 0;
}

/* Leaves the text empty. */
static void print_element(FILE *stream, const char *tag, struct text *text) {
    fprintf(stream, "<%s>", tag);
    print_escaped(stream, "%s", text_string(text));
    fprintf(stream, "</%s>\n", tag);
    text_free(text);
}

static void print_summary(FILE *stream, const struct report *report) {
    struct text text = {0};
    fprintf(stream, "<div class=\"page summary\">\n<h1>snarl: %zu finding(s)%s</h1>\n",
            report->findings.count,
            report_is_complete(report) ? "" : ", but the analysis is incomplete");
    if (!report_is_complete(report)) {
        text_add_incomplete(&text, report);
        print_element(stream, "p", &text);
    }
    if (report->configuration != NULL) {
        text_printf(&text, "Used the configuration %s.", report->configuration);
        print_element(stream, "p", &text);
    }
    fputs("<p>The whole report needs JavaScript; it loads nothing from elsewhere.</p>\n<ul>\n",
          stream);
    list_each (finding, &report->findings) {
        text_add_sites(&text, finding, ", ");
        text_printf(&text, ": %s (%s, %s)", account_of(finding)->title,
                    confidence_name(finding_confidence(finding)), finding->id);
        text_add_other_instances(&text, finding);
        print_element(stream, "li", &text);
    }
    fputs("</ul>\n</div>\n", stream);
}

static json_t *algorithms_looking_for(enum finding_kind kind) {
    json_t *names = json_array();
    for (unsigned i = 0; i < algorithm_count; i++)
        if (algorithm_looks_for(i, kind))
            json_array_append_new(names, json_string(algorithms[i].engine->name));
    return names;
}

/* The script knows no kind but by this. */
static json_t *describe_kinds(void) {
    json_t *kinds = json_object();
    for (enum finding_kind id = 0; id < FINDING_KIND_COUNT; id++) {
        const struct kind *kind = &finding_kinds[id];
        const char *shape = kind->shape == SHAPE_CONFLICT   ? "conflict"
                            : kind->shape == SHAPE_SEQUENCE ? "sequence"
                            : kind->shape == SHAPE_CYCLE    ? "cycle"
                                                            : "other";
        json_object_set_new(kinds, kind->name,
                            json_pack("{ss ss so}", "shape", shape, "remedy", kind->remedy,
                                      "algorithms", algorithms_looking_for(id)));
    }
    return kinds;
}

static void write_html(FILE *stream, const struct report *report,
                       const struct report_style *style) {
    (void)style;
    fprintf(stream, "%s<style>\n%s</style>\n</head>\n<body>\n", head, html_styles);
    print_summary(stream, report);

    char *root = repository_root();
    struct text safe_root = {0};
    text_add_printable(&safe_root, root);
    json_t *data = json_pack("{ss so so}", "root", text_string(&safe_root), "kinds",
                             describe_kinds(), "report", report_to_json(report));
    text_free(&safe_root);
    deallocate(root);
    fputs("<script type=\"application/json\" id=\"data\">", stream);
    json_dump_callback(data, write_data, stream, JSON_COMPACT);
    json_decref(data);
    fprintf(stream, "</script>\n<script>\n'use strict';\n%s</script>\n</body>\n</html>\n",
            html_scripts);
}

const struct report_format html_format = {.name = "html",
                                          .extension = "html",
                                          .other_extension = "htm",
                                          .write = write_html,
                                          .shows_locks = true};
