#include "analyzer/cli/terminal.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { USUAL_WIDTH = 80 };

bool terminal_is_smart(FILE *stream) {
    const char *type = getenv("TERM");
    return isatty(fileno(stream)) && type != NULL && strcmp(type, "dumb") != 0;
}

unsigned terminal_width(FILE *stream) {
    struct winsize size;
    if (ioctl(fileno(stream), TIOCGWINSZ, &size) != 0)
        return 0;
    return size.ws_col > 0 ? size.ws_col : USUAL_WIDTH;
}
