/* Builds .snarl files with right checksums around contents that the writer would never make. */
#ifndef SNARL_TESTS_TRACE_FORGE_H
#define SNARL_TESTS_TRACE_FORGE_H

#include "traceformat/bytes.h"
#include "traceformat/native/container.h"

/* Starts zeroed; free `file` with packer_free(). */
struct forge {
    struct packer file;
    uint32_t chunk_count, checksum;
};

void forge_start(struct forge *forge, uint32_t version, uint32_t properties);

/* Fills in the header's number and its own checksum. */
void forge_header(struct forge *forge, struct chunk_header header);

void forge_chunk(struct forge *forge, uint32_t type, const struct packer *plain);
void forge_end(struct forge *forge);

#endif
