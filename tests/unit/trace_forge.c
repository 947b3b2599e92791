#include "tests/unit/trace_forge.h"

#include <string.h>
#include <zstd.h>

void forge_start(struct forge *forge, uint32_t version, uint32_t properties) {
    struct file_header header = {.version = version, .properties = properties};
    memcpy(header.magic, TRACE_MAGIC, sizeof header.magic);
    header.checksum = forge->checksum = file_header_checksum(&header);
    pack_bytes(&forge->file, &header, sizeof header);
}

void forge_header(struct forge *forge, struct chunk_header header) {
    header.number = forge->chunk_count++;
    header.checksum = forge->checksum = chunk_header_checksum(&header, forge->checksum);
    pack_bytes(&forge->file, &header, sizeof header);
}

void forge_chunk(struct forge *forge, uint32_t type, const struct packer *plain) {
    size_t room = ZSTD_compressBound(plain->bytes.count);
    void *stored = allocate(room, 1);
    size_t size = ZSTD_compress(stored, room, plain->bytes.items, plain->bytes.count, 1);
    forge_header(forge, (struct chunk_header){
                            .type = type,
                            .stored_size = (uint32_t)size,
                            .plain_size = (uint32_t)plain->bytes.count,
                            .body_checksum = chunk_body_checksum(stored, size),
                        });
    pack_bytes(&forge->file, stored, size);
    deallocate(stored);
}

void forge_end(struct forge *forge) {
    forge_header(forge, (struct chunk_header){.type = CHUNK_END});
}
