/* Reads instructions as hexadecimal words, and prints the registers that each uses and sets. */
#include "recorder/binary/aarch64/encoding.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

int main(void) {
    for (char line[32]; fgets(line, sizeof line, stdin) != NULL;) {
        struct data_flow flow;
        read_data_flow((uint32_t)strtoul(line, NULL, 16), &flow);
        printf("%d %" PRIu64 " %" PRIu64 "\n", flow.computation != COMPUTES_UNKNOWN,
               flow.inputs | flow.deciding, flow.outputs);
    }
    return 0;
}
