/* One page that needs nothing else: the report as data, and the styles and scripts of html/, which
 * draw it. Where scripts may not run, it lists the findings. */
#include "analyzer/report/formats/format.h"

#include "analyzer/report/fields.h"
#include "analyzer/report/formats/markup.h"
#include "analyzer/report/repository.h"
#include "support/memory.h"

#include <string.h>

#define FILE_BYTES(name) ".incbin \"analyzer/report/formats/html/" name "\"\n"
#define EMBED(symbol, files)                                                                       \
    __asm__(".pushsection .rodata\n.globl " #symbol "\n.hidden " #symbol "\n" #symbol ":\n" files  \
            ".byte 0\n.popsection");                                                               \
    extern const char(symbol)[]

// clang-format off
EMBED(html_styles, FILE_BYTES("page.css") FILE_BYTES("findings.css") FILE_BYTES("locks.css"));
EMBED(html_scripts,
      FILE_BYTES("dom.js") FILE_BYTES("table.js") FILE_BYTES("places.js")
      FILE_BYTES("timeline.js") FILE_BYTES("finding.js") FILE_BYTES("findings.js")
      FILE_BYTES("functions.js") FILE_BYTES("algorithms.js") FILE_BYTES("run.js")
      FILE_BYTES("layout.js") FILE_BYTES("graph.js") FILE_BYTES("locks.js") FILE_BYTES("main.js"));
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

static void print_summary(FILE *stream, const json_t *report) {
    fprintf(stream,
            "<div class=\"page summary\">\n<h1>snarl: %zu finding(s)%s</h1>\n"
            "<p>The whole report needs JavaScript; it loads nothing from elsewhere.</p>\n<ul>\n",
            field_count(report, "findings"),
            field_flag(report, "complete") ? "" : ", but the analysis is incomplete");
    field_each (finding, report, "findings") {
        struct text sites = {0};
        field_each (site, finding, "sites") {
            text_add(&sites, sites.count > 0 ? ", " : "");
            text_add_location(&sites, site);
        }
        fputs("<li>", stream);
        print_escaped(stream, "%s: %s (%s, %s)", text_string(&sites),
                      field_string(finding, "title"), field_string(finding, "confidence"),
                      field_string(finding, "id"));
        fputs("</li>\n", stream);
        text_free(&sites);
    }
    fputs("</ul>\n</div>\n", stream);
}

static void write_html(FILE *stream, const json_t *report, const struct report_style *style) {
    (void)style;
    fprintf(stream, "%s<style>\n%s</style>\n</head>\n<body>\n", head, html_styles);
    print_summary(stream, report);

    char *root = repository_root();
    json_t *data = json_pack("{so sO}", "root", printable(root), "report", report);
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
