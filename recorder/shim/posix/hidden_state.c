/* Library functions that keep something for the whole process, without a lock. Each writes the
 * result that it returns, or a variable that stands for what it hides. */
#include "recorder/shim/posix/strings.h"
#include "recorder/shim/rows/symbols.h"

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

/* libomp tells its order through the interface for tools, so it alone does not find this set. */
static bool turns_off_openmp_tools(const char *name, uintptr_t caller) {
    return REAL(strcmp)(name, "OMP_TOOL") == 0 && shim_recording() &&
           module_at_exports(caller, "__kmpc_fork_call");
}

#include "recorder/shim/posix/hidden_state.def"
