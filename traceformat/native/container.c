#include "traceformat/native/container.h"

#include <zlib.h>

uint32_t file_header_checksum(const struct file_header *header) {
    return (uint32_t)crc32_z(0, (const Bytef *)header, offsetof(struct file_header, checksum));
}

uint32_t chunk_header_checksum(const struct chunk_header *header, uint32_t previous) {
    return (uint32_t)crc32_z(previous, (const Bytef *)header,
                             offsetof(struct chunk_header, checksum));
}

uint32_t chunk_body_checksum(const void *bytes, size_t length) {
    return (uint32_t)crc32_z(0, bytes, length);
}
