/* Each instruction is one word, and is known by its fixed bits. The address of a global takes two
 * instructions and that of a thread-local more, so these are followed through the registers. */
#include "recorder/binary/aarch64/encoding.h"
#include "recorder/protocol/processor.h"

#include <string.h>
#include <sys/syscall.h>

enum { WORD = 4, LONGEST_STUB = 3 * WORD, LONGEST_MARKER = 15 };

#define BRANCH_TARGET_MARK UINT32_C(0xd503245f) /* bti c */

struct form {
    uint32_t mask, bits;
    enum operation operation;
    enum operand operand;
    uint8_t traits;
    uint8_t offset_start, offset_bits; /* of the distance to OPERAND_CODE, in words */
};

/* The first that fits counts. */
static const struct form forms[] = {
    {0xfc000000, 0x94000000, OP_CALL, OPERAND_CODE, 0, 0, 26},    /* bl */
    {0xfc000000, 0x14000000, OP_JUMP, OPERAND_CODE, 0, 0, 26},    /* b */
    {0xff000000, 0x54000000, OP_BRANCH, OPERAND_CODE, 0, 5, 19},  /* b.cond */
    {0x7e000000, 0x34000000, OP_BRANCH, OPERAND_CODE, 0, 5, 19},  /* cbz, cbnz */
    {0x7e000000, 0x36000000, OP_BRANCH, OPERAND_CODE, 0, 5, 14},  /* tbz, tbnz */
    {0xfeff0000, 0xd61f0000, OP_JUMP, OPERAND_REGISTER, 0, 0, 0}, /* br, also if signed */
    {0xfeff0000, 0xd63f0000, OP_CALL, OPERAND_REGISTER, 0, 0, 0}, /* blr, likewise */
    {0xffff0000, 0xd65f0000, OP_RETURN, OPERAND_ABSENT, 0, 0, 0}, /* ret, likewise */
    {0xffe0001f, 0xd4200000, OP_TRAP, OPERAND_ABSENT, 0, 0, 0},   /* brk */
    {0xffff0000, 0x00000000, OP_TRAP, OPERAND_ABSENT, 0, 0, 0},   /* udf */

    {0xffe0001f, 0xd4000001, OP_OTHER, OPERAND_ABSENT, CALLS_KERNEL, 0, 0}, /* svc */
    {0x7fffffe0, 0x52800000 | SYS_futex << 5, OP_OTHER, OPERAND_ABSENT, NAMES_FUTEX, 0,
     0},                                                                   /* mov */
    {0xffc003ff, 0x910003fd, OP_OTHER, OPERAND_ABSENT, MAKES_FRAME, 0, 0}, /* add x29, sp */
    {0xfffff0ff, 0xd50330bf, OP_OTHER, OPERAND_ABSENT, IS_ATOMIC, 0, 0},   /* dmb */

    {0x3f000000, 0x08000000, OP_OTHER, OPERAND_POINTER, IS_ATOMIC, 0, 0}, /* ldxr, stlr, cas */
    {0x3f200c00, 0x38200000, OP_OTHER, OPERAND_POINTER, IS_ATOMIC, 0, 0}, /* ldadd, swp, ldapr */
    {0x3f200c00, 0x19000000, OP_OTHER, OPERAND_POINTER, IS_ATOMIC, 0, 0}, /* ldapur, stlur */
    {0x3b000000, 0x18000000, OP_OTHER, OPERAND_ABSENT, 0, 0, 0},          /* ldr of a constant */
    {0xffc00000, 0xf9800000, OP_OTHER, OPERAND_ABSENT, 0, 0, 0},          /* prfm */
    {0x0a000000, 0x08000000, OP_OTHER, OPERAND_POINTER, 0, 0, 0}, /* other loads and stores */
    {0x9e000000, 0x84000000, OP_OTHER, OPERAND_POINTER, 0, 0, 0}, /* those of SVE */
    {0, 0, OP_OTHER, OPERAND_ABSENT, 0, 0, 0},
};

static uint32_t word_at(const unsigned char *code) {
    uint32_t word;
    memcpy(&word, code, sizeof word);
    return word;
}

static bool holds(uint32_t registers, unsigned number) {
    return registers >> number & 1;
}

static bool holds_private(const struct held_addresses *held, unsigned number) {
    return holds(held->known & held->private, number);
}

static bool holds_global(const struct held_addresses *held, unsigned number) {
    return holds(held->known & ~held->private, number);
}

static void find_operand(const struct held_addresses *held, uint32_t word,
                         const struct data_flow *flow, struct instruction *instruction) {
    unsigned base = instruction->source;
    if (base == STACK_POINTER || base == FRAME_POINTER || holds_private(held, base) ||
        (flow->is_indexed && holds_private(held, register_at(word, RM)))) {
        instruction->operand = OPERAND_PRIVATE;
        instruction->traits |= base == FRAME_POINTER ? USES_FRAME : 0;
    } else if (holds_global(held, base) && !flow->is_indexed) {
        instruction->operand = OPERAND_GLOBAL;
        instruction->address = held->globals[base] + (uint64_t)(int64_t)flow->displacement;
    }
    instruction->traits |= (flow->loads ? ONLY_READS : 0) | (flow->size > 16 ? HAS_TWO_PARTS : 0);
    if (flow->size >= 16)
        instruction->bulk = flow->loads ? BULK_LOADED_PART : BULK_STORED_PART;
    else if (flow->size == sizeof(uint64_t) && flow->outputs == BIT(instruction->destination))
        instruction->operation = OP_LOAD;
}

static void hold(struct held_addresses *held, unsigned number, bool is_private, uint64_t global) {
    uint32_t bit = (uint32_t)(BIT(number) & ~BIT(STACK_POINTER));
    held->known |= bit;
    held->private = (held->private & ~bit) | (is_private ? bit : 0);
    held->globals[number] = global;
}

static void follow_addresses(struct held_addresses *held, uint32_t word, uint64_t address,
                             const struct data_flow *flow, const struct instruction *instruction) {
    unsigned to = instruction->destination, from = instruction->source;
    unsigned other = register_at(word, RM);
    uint64_t distance = (uint64_t)(4 * (int64_t)signed_field(word, 5, 19)) + field(word, 29, 2);
    bool adds_constant = fits(word, 0xbf800000, 0x91000000);
    bool copies = fits(word, 0xffe0ffe0, 0xaa0003e0);
    if (fits(word, 0x9f000000, 0x90000000)) /* adrp */
        hold(held, to, false, ((address >> 12) + distance) << 12);
    else if (fits(word, 0xffffffe0, 0xd53bd040) || /* mrs of the thread pointer */
             (adds_constant && (flow->base != BASE_OTHER || holds_private(held, from))) ||
             (fits(word, 0xff20fc00, 0x8b000000) && /* add */
              (holds_private(held, from) || holds_private(held, other))))
        hold(held, to, true, 0);
    else if (adds_constant && holds_global(held, from))
        hold(held, to, false, held->globals[from] + (uint64_t)(int64_t)flow->displacement);
    else if (copies && holds(held->known, other))
        hold(held, to, holds_private(held, other), held->globals[other]);
    else if (instruction->operation == OP_CALL)
        held->known &= (uint32_t)~CHANGED_BY_CALLS;
    else if (instruction->operation == OP_JUMP || instruction->operation == OP_RETURN)
        held->known = 0; /* the next instruction is reached from elsewhere */
    else
        held->known &= ~instruction->changed;
}

/* In words; 0 unless this is the signature of one. */
static unsigned marker_length(uint32_t word) {
    unsigned length = field(word, 5, 16) - MARKER_SIGNATURE;
    return fits(word, 0xffe0001f, 0xf280001f) && length <= LONGEST_MARKER ? length : 0;
}

bool decode_data_flow(struct held_addresses *held, const unsigned char *code, uint64_t size,
                      uint64_t address, struct instruction *instruction, struct data_flow *flow) {
    if (size < WORD)
        return false;
    uint32_t word = word_at(code);
    const struct form *form = forms;
    while (!fits(word, form->mask, form->bits))
        form++;
    *instruction = (struct instruction){.operation = form->operation,
                                        .operand = form->operand,
                                        .changed = read_data_flow(word, flow),
                                        .source = (uint8_t)register_at(word, RN),
                                        .destination = (uint8_t)register_at(word, RD),
                                        .length = WORD,
                                        .traits = form->traits};
    if (marker_length(word) != 0) {
        instruction->length = (uint8_t)(WORD * marker_length(word));
        instruction->traits = IS_MARKER;
    } else if (form->operand == OPERAND_CODE) {
        int64_t words = signed_field(word, form->offset_start, form->offset_bits);
        instruction->address = address + (uint64_t)(WORD * words);
    } else if (form->operand == OPERAND_POINTER) {
        find_operand(held, word, flow, instruction);
    }
    follow_addresses(held, word, address, flow, instruction);
    return true;
}

bool decode_instruction(struct held_addresses *held, const unsigned char *code, uint64_t size,
                        uint64_t address, struct instruction *instruction) {
    return decode_data_flow(held, code, size, address, instruction, &(struct data_flow){0});
}

static uint64_t loaded_slot(const struct instruction *load) {
    return load->operation == OP_LOAD && load->operand == OPERAND_GLOBAL ? load->address : 0;
}

/* A stub begins with adrp x16 and ldr x17. */
uint64_t slot_of_stub(Elf *elf, uint64_t address) {
    const unsigned char *code = elf_code_at(elf, address, LONGEST_STUB);
    if (code == NULL)
        return 0;
    uint64_t at = word_at(code) == BRANCH_TARGET_MARK ? WORD : 0;
    if (!fits(word_at(code + at + WORD), 0x3ff, 16 << RN | 17 << RD))
        return 0;
    struct held_addresses held = {0};
    struct instruction next;
    for (uint64_t end = at + WORD; at <= end; at += WORD)
        decode_instruction(&held, code + at, WORD, address + at, &next);
    return loaded_slot(&next);
}

bool function_uses_slot(Elf *elf, const struct elf_symbol *function, uint64_t slot) {
    const unsigned char *code = elf_code_at(elf, function->start, function->size);
    struct held_addresses held = {0};
    struct instruction next;
    for (uint64_t at = 0; code != NULL && decode_instruction(&held, code + at, function->size - at,
                                                             function->start + at, &next);
         at += WORD)
        if (loaded_slot(&next) == slot ||
            (next.operation == OP_CALL && next.operand == OPERAND_CODE &&
             slot_of_stub(elf, next.address) == slot))
            return true;
    return false;
}
