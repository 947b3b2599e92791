#include "recorder/binary/data_flow.h"
#include "recorder/binary/x86_64/decoder.h"

#include <string.h>

enum { XMM0 = 16, FLAGS_BIT = 32 };

#define BIT(number) ((register_set)1 << (number))
#define FLAGS BIT(FLAGS_BIT)

const struct calling_convention calling_convention = {
    .arguments = {BIT(RDI), BIT(RSI), BIT(RDX), BIT(RCX), BIT(R8), BIT(R9)},
    .all_arguments =
        BIT(RDI) | BIT(RSI) | BIT(RDX) | BIT(RCX) | BIT(R8) | BIT(R9) | (register_set)0xff << XMM0,
    .results = BIT(RAX) | BIT(RDX) | BIT(XMM0) | BIT(XMM0 + 1),
    .preserved = BIT(RBX) | BIT(RBP) | (register_set)0xf << R12,
    .whole_result = BIT(RAX),
    .prologue = 3,
};

enum role { READ = 1, WRITTEN = 2, CHANGED = READ | WRITTEN };

struct reading {
    const struct decoder *decoder;
    struct data_flow *flow;
    unsigned size;    /* of its operands */
    unsigned reg, rm; /* numbers; `rm` only if there is no memory operand */
    bool has_memory;
    int32_t immediate; /* its first byte, or its first four */
};

static int32_t signed_byte(unsigned char byte) {
    return byte < 0x80 ? byte : byte - 0x100;
}

static void read_memory_operand(struct reading *reading, const unsigned char *next) {
    struct data_flow *flow = reading->flow;
    unsigned rex = reading->decoder->rex, mode = *next >> 6, base = *next++ & 7;
    if (base == RSP) {
        unsigned index = (*next >> 3 & 7) | (rex & REX_X ? 8 : 0);
        flow->is_indexed = index != RSP;
        flow->deciding |= flow->is_indexed ? BIT(index) : 0;
        base = *next++ & 7;
    }
    if (mode == 0 && base == RBP)
        return;
    base |= rex & REX_B ? 8 : 0;
    flow->deciding |= BIT(base);
    flow->base = base == RSP ? BASE_STACK_POINTER : base == RBP ? BASE_FRAME_POINTER : BASE_OTHER;
    if (mode == 1)
        flow->displacement = signed_byte(*next);
    else if (mode == 2)
        memcpy(&flow->displacement, next, sizeof flow->displacement);
}

static struct reading start_reading(const struct decoder *decoder, struct data_flow *flow) {
    const unsigned char *operand = decoder->bytes + decoder->operand_at;
    struct reading reading = {
        .decoder = decoder,
        .flow = flow,
        .size = decoder->rex & REX_W ? 8
                : decoder->is_narrow ? 2
                                     : 4,
        .reg = decoder->extension | (decoder->rex & REX_R ? 8 : 0),
        .rm = ((decoder->operand_at != 0 ? *operand : decoder->opcode) & 7) |
              (decoder->rex & REX_B ? 8 : 0),
        .has_memory = decoder->operand_at != 0 && *operand >> 6 != 3,
    };
    memcpy(&reading.immediate, decoder->bytes + decoder->immediate_at, sizeof reading.immediate);
    if (decoder->at - decoder->immediate_at < sizeof reading.immediate)
        reading.immediate = signed_byte(decoder->bytes[decoder->immediate_at]);
    if (reading.has_memory)
        read_memory_operand(&reading, operand);
    return reading;
}

static void use_set(const struct reading *reading, register_set registers, enum role role) {
    reading->flow->inputs |= role & READ ? registers : 0;
    reading->flow->outputs |= role & WRITTEN ? registers : 0;
}

/* AH to BH are parts of the first four registers. Writing one or two bytes keeps the rest. */
static void use_register(const struct reading *reading, unsigned number, enum role role) {
    if (number < XMM0 && reading->size == 1 && reading->decoder->rex == 0)
        number &= 3;
    use_set(reading, BIT(number), number < XMM0 && reading->size < 4 ? role | READ : role);
}

/* `first` is RAX or XMM0. */
static void use_operand(const struct reading *reading, unsigned first, enum role role) {
    if (!reading->has_memory) {
        use_register(reading, first + reading->rm, role);
        return;
    }
    reading->flow->loads = role & READ;
    reading->flow->stores = role & WRITTEN;
    reading->flow->size = (uint8_t)reading->size;
}

static void use_pair(const struct reading *reading, enum role of_register, enum role of_operand) {
    use_register(reading, reading->reg, of_register);
    use_operand(reading, RAX, of_operand);
}

static void use_stack(const struct reading *reading, enum role role) {
    struct data_flow *flow = reading->flow;
    flow->base = BASE_STACK_POINTER;
    flow->size = sizeof(uint64_t);
    flow->loads = role == READ;
    flow->stores = role == WRITTEN;
    flow->stack_change = role == READ ? flow->size : -flow->size;
    flow->displacement = role == READ ? 0 : -flow->size;
}

static enum computation condition_of(unsigned opcode) {
    return (opcode & 15) == 4   ? COMPUTES_IS_ZERO
           : (opcode & 15) == 5 ? COMPUTES_IS_NONZERO
                                : COMPUTES_ORDER;
}

static enum computation constant_of(const struct reading *reading) {
    return reading->immediate == 0 ? COMPUTES_ZERO : COMPUTES_CONSTANT;
}

static enum computation clear_register(const struct reading *reading) {
    reading->flow->inputs = 0;
    return COMPUTES_ZERO;
}

enum arithmetic { ADD, OR, ADC, SBB, AND, SUB, XOR, CMP };

static enum computation read_arithmetic(const struct reading *reading, enum arithmetic operation) {
    unsigned opcode = reading->decoder->opcode;
    enum role role = operation == CMP ? READ : CHANGED;
    use_set(reading, FLAGS, operation == ADC || operation == SBB ? CHANGED : WRITTEN);
    if (opcode < 0x80 && !(opcode & 4)) {
        use_pair(reading, opcode & 2 ? role : READ, opcode & 2 ? READ : role);
        bool clears = (operation == XOR || operation == SUB) && reading->size >= 4 &&
                      !reading->has_memory && reading->reg == reading->rm;
        return clears ? clear_register(reading) : COMPUTES_VALUE;
    }
    if (opcode < 0x80)
        use_register(reading, RAX, role);
    else
        use_operand(reading, RAX, role);
    if (reading->flow->outputs == (BIT(RSP) | FLAGS) && (operation == ADD || operation == SUB))
        reading->flow->stack_change = operation == ADD ? reading->immediate : -reading->immediate;
    bool negates = reading->immediate == 1 || (reading->immediate == -1 && reading->size == 1);
    return operation == XOR && negates ? COMPUTES_IS_ZERO : COMPUTES_VALUE;
}

/* TEST, NOT, NEG, then multiplications and divisions. */
static enum computation read_unary(const struct reading *reading) {
    unsigned extension = reading->decoder->extension;
    use_operand(reading, RAX, extension == 2 || extension == 3 ? CHANGED : READ);
    if (extension != 2)
        use_set(reading, FLAGS, WRITTEN);
    if (extension < 4)
        return COMPUTES_VALUE;
    if (reading->size < 4 || (extension >= 6 && reading->has_memory))
        return COMPUTES_UNKNOWN;
    reading->flow->deciding |= extension >= 6 ? BIT(reading->rm) : 0;
    use_set(reading, BIT(RAX), CHANGED);
    use_set(reading, BIT(RDX), extension >= 6 ? CHANGED : WRITTEN);
    return COMPUTES_VALUE;
}

/* INC, DEC, then calls and jumps. */
static enum computation read_step(const struct reading *reading) {
    unsigned extension = reading->decoder->extension;
    if (extension < 2) {
        use_operand(reading, RAX, CHANGED);
        use_set(reading, FLAGS, WRITTEN);
    } else if (!reading->has_memory) {
        reading->flow->deciding |= BIT(reading->rm);
    } else {
        use_operand(reading, RAX, READ);
    }
    return extension < 5 ? COMPUTES_VALUE : COMPUTES_UNKNOWN;
}

/* Those whose lowest bit chooses between one byte and a word. */
static enum computation read_sized(struct reading *reading) {
    unsigned opcode = reading->decoder->opcode;
    reading->size = opcode & 1 ? reading->size : 1;
    switch (opcode) {
    case 0x00 ... 0x3f:
        return read_arithmetic(reading, opcode >> 3);
    case 0x80 ... 0x83:
        return read_arithmetic(reading, reading->decoder->extension);
    case 0x84 ... 0x85:
        use_pair(reading, READ, READ);
        use_set(reading, FLAGS, WRITTEN);
        return COMPUTES_VALUE;
    case 0x88 ... 0x8b:
        use_pair(reading, opcode & 2 ? WRITTEN : READ, opcode & 2 ? READ : WRITTEN);
        return COMPUTES_VALUE;
    case 0xa8 ... 0xa9:
        use_register(reading, RAX, READ);
        use_set(reading, FLAGS, WRITTEN);
        return COMPUTES_VALUE;
    case 0xc0 ... 0xc1:
    case 0xd0 ... 0xd3: /* A shift by 0 keeps the flags, and some rotations read them. */
        use_operand(reading, RAX, CHANGED);
        use_set(reading, opcode >= 0xd2 ? BIT(RCX) : 0, READ);
        use_set(reading, FLAGS,
                opcode >= 0xd2 || reading->decoder->extension < 4 ? CHANGED : WRITTEN);
        return COMPUTES_VALUE;
    case 0xc6 ... 0xc7:
        use_operand(reading, RAX, WRITTEN);
        return constant_of(reading);
    case 0xf6 ... 0xf7:
        return read_unary(reading);
    case 0xfe ... 0xff:
        return read_step(reading);
    default:
        return COMPUTES_UNKNOWN;
    }
}

static enum computation read_short(struct reading *reading) {
    struct data_flow *flow = reading->flow;
    unsigned opcode = reading->decoder->opcode;
    switch (opcode) {
    case 0x50 ... 0x5f:
        use_register(reading, reading->rm, opcode & 8 ? WRITTEN : READ);
        use_stack(reading, opcode & 8 ? READ : WRITTEN);
        return COMPUTES_VALUE;
    case 0x68:
    case 0x6a:
        use_stack(reading, WRITTEN);
        return COMPUTES_VALUE;
    case 0x63:
    case 0x69:
    case 0x6b:
        use_register(reading, reading->reg, WRITTEN);
        reading->size = opcode == 0x63 ? 4 : reading->size;
        use_operand(reading, RAX, READ);
        use_set(reading, opcode == 0x63 ? 0 : FLAGS, WRITTEN);
        return COMPUTES_VALUE;
    case 0x70 ... 0x7f:
        use_set(reading, FLAGS, READ);
        return condition_of(opcode);
    case 0x8d:
        flow->inputs = flow->deciding;
        flow->deciding = 0;
        use_register(reading, reading->reg, WRITTEN);
        return COMPUTES_ADDRESS;
    case 0x90:
        return reading->rm == RAX ? COMPUTES_VALUE : COMPUTES_UNKNOWN;
    case 0x98:
    case 0x99:
        use_set(reading, BIT(RAX), READ);
        use_set(reading, opcode == 0x98 ? BIT(RAX) : BIT(RDX), WRITTEN);
        return COMPUTES_VALUE;
    case 0xb0 ... 0xbf:
        reading->size = opcode & 8 ? reading->size : 1;
        use_register(reading, reading->rm, WRITTEN);
        return constant_of(reading);
    case 0xc9:
        use_set(reading, BIT(RBP), WRITTEN);
        return COMPUTES_VALUE;
    case 0xc3:
    case 0xe8:
    case 0xe9:
    case 0xeb:
        return COMPUTES_VALUE;
    default:
        return read_sized(reading);
    }
}

static enum computation move_vector(struct reading *reading, unsigned size, unsigned first,
                                    enum role of_register) {
    reading->size = size;
    /* Between registers, a part of one is moved and the rest kept. */
    enum role kept = size < 16 && first == XMM0 && !reading->has_memory ? READ : 0;
    use_register(reading, XMM0 + reading->reg, of_register | kept);
    use_operand(reading, first, (of_register == READ ? WRITTEN : READ) | kept);
    return COMPUTES_VALUE;
}

static enum computation read_vector(struct reading *reading) {
    unsigned opcode = reading->decoder->opcode, repeat = reading->decoder->repeat;
    unsigned scalar = repeat == 0xf3 ? 4 : repeat == 0xf2 ? 8 : 16;
    unsigned whole = reading->decoder->rex & REX_W ? 8 : 4;
    switch (opcode) {
    case 0x10 ... 0x11:
    case 0x28 ... 0x29:
        return move_vector(reading, scalar, XMM0, opcode & 1 ? READ : WRITTEN);
    case 0x6f:
    case 0x7f:
        return move_vector(reading, 16, XMM0, opcode == 0x7f ? READ : WRITTEN);
    case 0x6e:
        return move_vector(reading, whole, RAX, WRITTEN);
    case 0x7e:
        return repeat != 0 ? move_vector(reading, 8, XMM0, WRITTEN)
                           : move_vector(reading, whole, RAX, READ);
    case 0xd6:
        return move_vector(reading, 8, XMM0, READ);
    case 0x2a:
        return repeat != 0 ? move_vector(reading, whole, RAX, CHANGED) : COMPUTES_UNKNOWN;
    case 0x2e ... 0x2f:
        move_vector(reading, 8, XMM0, CHANGED);
        reading->flow->outputs = FLAGS;
        return COMPUTES_VALUE;
    case 0x57:
    case 0xef:
        move_vector(reading, 16, XMM0, CHANGED);
        return !reading->has_memory && reading->reg == reading->rm ? clear_register(reading)
                                                                   : COMPUTES_VALUE;
    case 0x14 ... 0x16:
    case 0x51 ... 0x56:
    case 0x58 ... 0x6d:
    case 0x70:
    case 0xc6:
    case 0xd4:
    case 0xf8 ... 0xfe:
        return move_vector(reading, scalar, XMM0, CHANGED);
    default:
        return COMPUTES_UNKNOWN;
    }
}

static enum computation read_escaped(struct reading *reading) {
    unsigned opcode = reading->decoder->opcode;
    switch (opcode) {
    case 0x05: /* SYSCALL */
        reading->flow->deciding =
            BIT(RAX) | BIT(RDI) | BIT(RSI) | BIT(RDX) | BIT(R10) | BIT(R8) | BIT(R9);
        reading->flow->outputs = BIT(RAX) | BIT(RCX) | BIT(R11);
        return COMPUTES_VALUE;
    case 0x18 ... 0x1f: /* prefetches and padding */
        *reading->flow = (struct data_flow){0};
        return COMPUTES_VALUE;
    case 0x40 ... 0x4f:
    case 0xaf:
        use_pair(reading, CHANGED, READ);
        use_set(reading, FLAGS, opcode == 0xaf ? WRITTEN : READ);
        return COMPUTES_VALUE;
    case 0x80 ... 0x9f:
        use_set(reading, FLAGS, READ);
        reading->size = 1;
        if (opcode >= 0x90)
            use_operand(reading, RAX, WRITTEN);
        reading->flow->inputs = FLAGS; /* compilers clear the other bytes if they use them */
        return condition_of(opcode);
    case 0xb6 ... 0xb7:
    case 0xbe ... 0xbf:
        use_register(reading, reading->reg, WRITTEN);
        reading->size = opcode & 1 ? 2 : 1;
        use_operand(reading, RAX, READ);
        return COMPUTES_VALUE;
    default:
        return read_vector(reading);
    }
}

bool decode_data_flow(struct held_addresses *held, const unsigned char *code, uint64_t size,
                      uint64_t address, struct instruction *instruction, struct data_flow *flow) {
    (void)held;
    struct decoder decoder = {0};
    *flow = (struct data_flow){0};
    if (!decode_encoding(&decoder, code, size, address, instruction))
        return false;
    if (instruction->traits & IS_MARKER)
        flow->computation = COMPUTES_VALUE;
    if (decoder.is_vex || decoder.is_locked || decoder.map > MAP_0F ||
        (instruction->traits & IS_MARKER))
        return true;
    struct reading reading = start_reading(&decoder, flow);
    enum computation computation =
        decoder.map == MAP_SHORT ? read_short(&reading) : read_escaped(&reading);
    flow->computation = (uint8_t)computation;
    return true;
}
