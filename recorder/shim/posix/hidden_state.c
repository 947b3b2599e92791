/* Library functions that keep something for the whole process, without a lock. Each writes the
 * result that it returns, or a variable that stands for what it hides. */
#include "recorder/shim/posix/strings.h"

#include <getopt.h>
#include <grp.h>
#include <locale.h>
#include <mntent.h>
#include <netdb.h>
#include <netinet/ether.h>
#include <pwd.h>
#include <search.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static uint64_t drand48_state, hsearch_table, current_locale;

#include "recorder/shim/posix/hidden_state.def"
