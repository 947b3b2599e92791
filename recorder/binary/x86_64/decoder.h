/* The parts of an instruction's encoding, for the files that know x86-64. */
#ifndef SNARL_BINARY_X86_64_DECODER_H
#define SNARL_BINARY_X86_64_DECODER_H

#include "recorder/binary/instruction.h"

enum { MAP_SHORT, MAP_0F, MAP_0F38, MAP_0F3A };
enum { REX_B = 1, REX_X = 2, REX_R = 4, REX_W = 8 };
enum { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12 };

struct decoder {
    unsigned char bytes[2 * LONGEST_INSTRUCTION + 2]; /* padded, so that no read needs a check */
    unsigned at;
    unsigned rex, map, opcode, extension;
    unsigned repeat;     /* the prefix 0xf2 or 0xf3, or 0 */
    unsigned operand_at; /* the place of the ModRM byte, or 0 */
    unsigned immediate_at;
    bool is_narrow, is_thread_local, is_wide, is_locked, is_vex;
};

/* As decode_instruction(). The decoder must be zeroed. */
bool decode_encoding(struct decoder *decoder, const unsigned char *code, uint64_t size,
                     uint64_t address, struct instruction *instruction);

#endif
