/* What a compiler's command line asks for. */
#ifndef SNARL_RECORDER_COMPILER_ARGUMENTS_H
#define SNARL_RECORDER_COMPILER_ARGUMENTS_H

#include "support/error.h"
#include "support/vector.h"

typedef VECTOR(const char *) words;

struct request {
    words arguments; /* to pass on: the user's, without -fsanitize=thread */
    bool has_input, has_other_sanitizer;
    bool chooses_processor; /* or its vector instructions */
    bool links;             /* a program or a shared library */
};

/* Looks into response files too. Fails on options that cannot go with recording. */
bool read_request(int count, char **arguments, struct request *request, struct error *error);

#endif
