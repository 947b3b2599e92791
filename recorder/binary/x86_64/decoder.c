/* Instructions are measured by the form of their encoding, which also fits those that are newer
 * than this file. Capstone 4 goes by a list, fails on much of AVX-512, and would so lose the lock
 * calls in the rest of a function. */
#include "recorder/binary/x86_64/decoder.h"

#include <string.h>
#include <sys/syscall.h>

/* What follows each opcode:
 *   .  nothing             m  a ModRM operand       x  it is invalid     p  it is a prefix
 *   b  1 byte              B  ModRM and 1 byte      g  as B for TEST, else as m
 *   z  2 or 4 bytes        Z  ModRM and 2 or 4      G  as Z for TEST, else as m
 *   v  2, 4 or 8 bytes     2, 3, 8  that many bytes */
static const char short_shapes[] = "mmmmbzxxmmmmbzxxmmmmbzxxmmmmbzxx"
                                   "mmmmbzpxmmmmbzpxmmmmbzpxmmmmbzpx"
                                   "pppppppppppppppp................"
                                   "xxxmppppzZbB....bbbbbbbbbbbbbbbb"
                                   "BZxBmmmmmmmmmmmm..........x....."
                                   "8888....bz......bbbbbbbbvvvvvvvv"
                                   "BB2.xxBZ3.2..bx.mmmmxxx.mmmmmmmm"
                                   "bbbbbbbbzzxb....p.pp..gG......mm";
static const char escaped_shapes[] = "mmmmx.....x.xm.Bmmmmmmmmmmmmmmmm"
                                     "mmmmxxxxmmmmmmmm......x.xxxxxxxx"
                                     "mmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmm"
                                     "mmmmmmmmmmmmmmmmBBBBmmm.mmmmmmmm"
                                     "zzzzzzzzzzzzzzzzmmmmmmmmmmmmmmmm"
                                     "...mBmxx...mBmmmmmmmmmmmmmBmmmmm"
                                     "mmBmBBBm........mmmmmmmmmmmmmmmm"
                                     "mmmmmmmmmmmmmmmmmmmmmmmmmmmmmmmm";

enum { VEX_LONG = 4, EVEX_LONG = 0x60 };
enum { LONGEST_STUB = 11, CALL_OPCODE = 0xe8 };

static unsigned next_byte(struct decoder *decoder) {
    return decoder->bytes[decoder->at++];
}

static uint64_t next_displacement(struct decoder *decoder, unsigned size) {
    int32_t wide;
    memcpy(&wide, decoder->bytes + decoder->at, sizeof wide);
    decoder->at += size;
    return (uint64_t)(int64_t)(size == 1 ? (int8_t)wide : wide);
}

static void read_opcode(struct decoder *decoder) {
    unsigned byte = next_byte(decoder);
    for (; short_shapes[byte] == 'p' && decoder->at < LONGEST_INSTRUCTION;
         byte = next_byte(decoder)) {
        decoder->rex = byte >> 4 == 4 ? byte : 0;
        decoder->is_narrow |= byte == 0x66;
        decoder->is_thread_local |= byte == 0x64;
        decoder->is_locked |= byte == 0xf0;
        decoder->repeat = byte == 0xf2 || byte == 0xf3 ? byte : decoder->repeat;
    }
    decoder->is_vex = byte == 0xc5 || byte == 0xc4 || byte == 0x62;
    if (byte == 0x0f) {
        unsigned second = decoder->bytes[decoder->at];
        decoder->map = second == 0x38 ? MAP_0F38 : second == 0x3a ? MAP_0F3A : MAP_0F;
        decoder->at += decoder->map != MAP_0F;
    } else if (byte == 0xc5) { /* the short VEX prefix */
        decoder->map = MAP_0F;
        decoder->is_wide = next_byte(decoder) & VEX_LONG;
    } else if (byte == 0xc4 || byte == 0x62) { /* the long one, and EVEX */
        decoder->map = decoder->bytes[decoder->at] & 7;
        decoder->at += byte == 0xc4 ? 2 : 3;
        decoder->is_wide = decoder->bytes[decoder->at - 1] & (byte == 0xc4 ? VEX_LONG : EVEX_LONG);
    }
    decoder->opcode = decoder->map == MAP_SHORT ? byte : next_byte(decoder);
}

static int shape_of(const struct decoder *decoder) {
    if (decoder->map > MAP_0F)
        return decoder->map == MAP_0F3A ? 'B' : 'm';
    return (decoder->map == MAP_0F ? escaped_shapes : short_shapes)[decoder->opcode];
}

static void read_operand(struct decoder *decoder, struct instruction *instruction) {
    decoder->operand_at = decoder->at;
    unsigned byte = next_byte(decoder), mode = byte >> 6, base = byte & 7;
    decoder->extension = byte >> 3 & 7;
    bool has_index = mode != 3 && base == RSP;
    if (has_index)
        base = next_byte(decoder) & 7;
    instruction->destination = (uint8_t)(decoder->extension | (decoder->rex & REX_R ? 8 : 0));
    instruction->source = (uint8_t)(base | (decoder->rex & REX_B ? 8 : 0));
    bool has_base = mode != 0 || base != RBP;
    bool on_stack = has_base && (instruction->source == RSP || instruction->source == RBP);
    if (mode != 3 && has_base && instruction->source == RBP)
        instruction->traits |= USES_FRAME;
    if (mode == 3)
        instruction->operand = OPERAND_REGISTER;
    else if (on_stack || decoder->is_thread_local)
        instruction->operand = OPERAND_PRIVATE;
    else
        instruction->operand = has_base || has_index ? OPERAND_POINTER : OPERAND_GLOBAL;
    if (mode == 1 || mode == 2 || !has_base)
        instruction->address = next_displacement(decoder, mode == 1 ? 1 : 4);
}

static unsigned immediate_size(const struct decoder *decoder, int shape) {
    unsigned word = decoder->is_narrow && !(decoder->rex & REX_W) ? 2 : 4;
    switch (shape) {
    case 'b':
    case 'B':
        return 1;
    case 'z':
    case 'Z':
        return word;
    case 'g':
        return decoder->extension < 2;
    case 'G':
        return decoder->extension < 2 ? word : 0;
    case 'v':
        return decoder->rex & REX_W ? 8 : word;
    default:
        return shape >= '2' && shape <= '8' ? (unsigned)(shape - '0') : 0;
    }
}

static enum operation operation_of(const struct decoder *decoder) {
    switch (decoder->map << 8 | decoder->opcode) {
    case 0x8b:
        return OP_LOAD;
    case 0xe8:
        return OP_CALL;
    case 0xe9:
    case 0xeb:
        return OP_JUMP;
    case 0xff:
        return decoder->extension == 2 ? OP_CALL : decoder->extension == 4 ? OP_JUMP : OP_OTHER;
    case 0x70 ... 0x7f:
    case 0x180 ... 0x18f:
        return OP_BRANCH;
    case 0xc2:
    case 0xc3:
        return OP_RETURN;
    case 0xcc:
    case 0x10b:
        return OP_TRAP;
    default:
        return OP_OTHER;
    }
}

static enum bulk bulk_of(const struct decoder *decoder) {
    if (decoder->is_wide && decoder->map == MAP_0F)
        return BULK_WIDE;
    switch (decoder->map << 8 | decoder->opcode) {
    case 0xa4: /* MOVS */
    case 0xa5:
        return BULK_COPY;
    case 0xdb: /* FLD and FSTP of ten bytes */
        return decoder->extension == 5 || decoder->extension == 7 ? BULK_WIDE : BULK_NONE;
    case 0xff: /* PUSH */
        return decoder->extension == 6 ? BULK_LOADED_PART : BULK_NONE;
    case 0x110: /* MOVUPS, MOVAPS, MOVDQU and their kin */
    case 0x128:
    case 0x16f:
        return BULK_LOADED_PART;
    case 0x111:
    case 0x129:
    case 0x17f:
        return BULK_STORED_PART;
    default:
        return BULK_NONE;
    }
}

/* LEA, prefetches and padding name memory without touching it. */
static bool ignores_operand(const struct decoder *decoder) {
    return decoder->map == MAP_SHORT ? decoder->opcode == 0x8d
                                     : decoder->map == MAP_0F && decoder->opcode >> 3 == 3;
}

static unsigned traits_of(const struct decoder *decoder, const struct instruction *instruction) {
    static const unsigned char frame_maker[] = {0x48, 0x89, 0xe5}, marker[] = {0x2e, 0xff, 0x15};
    static const uint32_t futex = SYS_futex;
    if (decoder->is_locked) /* on the stack, it is only a fence */
        return instruction->source != RSP || instruction->operand != OPERAND_PRIVATE ? IS_ATOMIC
                                                                                     : 0;
    switch (decoder->map << 8 | decoder->opcode) {
    case 0x86:
    case 0x87:
        return instruction->operand != OPERAND_REGISTER ? IS_ATOMIC : 0;
    case 0x105:
        return CALLS_KERNEL;
    case 0xb8 ... 0xbf:
    case 0xc7:
        return memcmp(decoder->bytes + decoder->at, &futex, sizeof futex) == 0 ? NAMES_FUTEX : 0;
    case 0x89:
        return memcmp(decoder->bytes, frame_maker, sizeof frame_maker) == 0 ? MAKES_FRAME : 0;
    case 0xff:
        return memcmp(decoder->bytes, marker, sizeof marker) == 0 ? IS_MARKER : 0;
    case 0x80 ... 0x83:
        return decoder->extension == 7 ? ONLY_READS : 0;
    case 0xf6:
    case 0xf7:
        return decoder->extension == 0 ? ONLY_READS : 0;
    case 0x38 ... 0x3b:
    case 0x63:
    case 0x84:
    case 0x85:
    case 0x8a:
    case 0x8b:
    case 0x110:
    case 0x1b6:
    case 0x1b7:
    case 0x1be:
    case 0x1bf:
        return ONLY_READS;
    default:
        return 0;
    }
}

/* MOVS, CMPS, STOS, LODS and SCAS, whose operands are implied. */
static bool is_string_instruction(const struct decoder *decoder) {
    return decoder->map == MAP_SHORT && decoder->opcode >= 0xa4 && decoder->opcode <= 0xaf &&
           decoder->opcode >> 1 != 0xa8 >> 1;
}

bool decode_encoding(struct decoder *decoder, const unsigned char *code, uint64_t size,
                     uint64_t address, struct instruction *instruction) {
    size = size < LONGEST_INSTRUCTION ? size : LONGEST_INSTRUCTION;
    memcpy(decoder->bytes, code, size);
    *instruction = (struct instruction){0};
    read_opcode(decoder);
    int shape = shape_of(decoder);
    if (strchr("mBZgG", shape) != NULL)
        read_operand(decoder, instruction);
    instruction->traits |= (uint8_t)traits_of(decoder, instruction);
    instruction->operation = instruction->traits & IS_MARKER ? OP_OTHER : operation_of(decoder);
    instruction->bulk = bulk_of(decoder);
    decoder->immediate_at = decoder->at;
    unsigned immediate = immediate_size(decoder, shape);
    if (instruction->operation != OP_OTHER && (shape == 'b' || shape == 'z')) {
        instruction->operand = OPERAND_CODE;
        instruction->address = next_displacement(decoder, immediate);
    } else {
        decoder->at += immediate;
    }
    if (ignores_operand(decoder) || (instruction->traits & IS_MARKER)) {
        instruction->operand = OPERAND_ABSENT;
        instruction->traits &= (uint8_t)~USES_FRAME;
    } else if (is_string_instruction(decoder)) {
        instruction->operand = OPERAND_POINTER;
    }
    instruction->changed = 1U << instruction->destination;
    if (instruction->operand == OPERAND_REGISTER && !(instruction->traits & ONLY_READS))
        instruction->changed |= 1U << instruction->source;
    instruction->length = (uint8_t)decoder->at;
    instruction->address += address + decoder->at;
    return shape != 'x' && shape != 'p' && decoder->at <= size;
}

bool decode_instruction(struct held_addresses *held, const unsigned char *code, uint64_t size,
                        uint64_t address, struct instruction *instruction) {
    (void)held;
    return decode_encoding(&(struct decoder){0}, code, size, address, instruction);
}

/* Tries every four bytes as a displacement, which needs no knowledge of instructions. */
static uint64_t displaced(const unsigned char *code, uint64_t address, uint64_t at) {
    int32_t displacement;
    memcpy(&displacement, code + at, sizeof displacement);
    return address + at + sizeof displacement + (uint64_t)(int64_t)displacement;
}

uint64_t slot_of_stub(Elf *elf, uint64_t address) {
    const unsigned char *code = elf_code_at(elf, address, LONGEST_STUB);
    for (uint64_t at = 2; code != NULL && at + 4 <= LONGEST_STUB; at++)
        if (code[at - 2] == 0xff && code[at - 1] == 0x25)
            return displaced(code, address, at);
    return 0;
}

bool function_uses_slot(Elf *elf, const struct elf_symbol *function, uint64_t slot) {
    const unsigned char *code = elf_code_at(elf, function->start, function->size);
    for (uint64_t at = 1; code != NULL && at + 4 <= function->size; at++) {
        uint64_t target = displaced(code, function->start, at);
        if (target == slot || (code[at - 1] == CALL_OPCODE && slot_of_stub(elf, target) == slot))
            return true;
    }
    return false;
}
