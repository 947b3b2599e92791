/* Each instruction is one word, and is known by its fixed bits. The address of a global takes two
 * instructions, so an access to one counts as one through a pointer, which may be to anything. */
#include "recorder/binary/data_flow.h"

#include <string.h>
#include <sys/syscall.h>

enum { WORD = 4, FRAME_POINTER = 29, STACK_POINTER = 31, LONGEST_STUB = 3 * WORD };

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
    {0x0a000000, 0x08000000, OP_OTHER, OPERAND_POINTER, 0, 0, 0}, /* other loads and stores */
    {0x9e000000, 0x84000000, OP_OTHER, OPERAND_POINTER, 0, 0, 0}, /* those of SVE */
    {0, 0, OP_OTHER, OPERAND_ABSENT, 0, 0, 0},
};

static uint32_t word_at(const unsigned char *code) {
    uint32_t word;
    memcpy(&word, code, sizeof word);
    return word;
}

static uint32_t field(uint32_t word, unsigned start, unsigned bits) {
    return word >> start & ((UINT32_C(1) << bits) - 1);
}

static uint64_t signed_field(uint32_t word, unsigned start, unsigned bits) {
    uint64_t sign = UINT64_C(1) << (bits - 1);
    return (field(word, start, bits) ^ sign) - sign;
}

bool decode_instruction(const unsigned char *code, uint64_t size, uint64_t address,
                        struct instruction *instruction) {
    if (size < WORD)
        return false;
    uint32_t word = word_at(code);
    const struct form *form = forms;
    while ((word & form->mask) != form->bits)
        form++;
    *instruction = (struct instruction){.operation = form->operation,
                                        .operand = form->operand,
                                        .source = (uint8_t)field(word, 5, 5),
                                        .length = WORD,
                                        .traits = form->traits};
    if (form->operand == OPERAND_CODE)
        instruction->address =
            address + WORD * signed_field(word, form->offset_start, form->offset_bits);
    if (form->operand == OPERAND_POINTER && instruction->source >= FRAME_POINTER &&
        instruction->source != FRAME_POINTER + 1) {
        instruction->operand = OPERAND_PRIVATE;
        instruction->traits |= instruction->source != STACK_POINTER ? USES_FRAME : 0;
    }
    return true;
}

/* No instruction's data flow is known, so every read counts as one that may decide anything. */
const struct calling_convention calling_convention = {0};

bool decode_data_flow(const unsigned char *code, uint64_t size, uint64_t address,
                      struct instruction *instruction, struct data_flow *flow) {
    (void)code, (void)size, (void)address, (void)instruction, (void)flow;
    return false;
}

/* Takes instructions in turn, with the page that ADRP last put into each register. Returns the
 * address from which this one loads a pointer, or 0. */
static uint64_t loaded_slot(uint64_t pages[REGISTER_COUNT], uint32_t word, uint64_t address) {
    if ((word & 0x9f000000) == 0x90000000)
        pages[field(word, 0, 5)] =
            ((address >> 12) + 4 * signed_field(word, 5, 19) + field(word, 29, 2)) << 12;
    uint64_t page = (word & 0xffc00000) == 0xf9400000 ? pages[field(word, 5, 5)] : 0;
    return page != 0 ? page + sizeof(uint64_t) * field(word, 10, 12) : 0;
}

/* A stub begins with adrp x16 and ldr x17. */
uint64_t slot_of_stub(Elf *elf, uint64_t address) {
    const unsigned char *code = elf_code_at(elf, address, LONGEST_STUB);
    if (code == NULL)
        return 0;
    uint64_t at = word_at(code) == BRANCH_TARGET_MARK ? WORD : 0, pages[REGISTER_COUNT] = {0};
    loaded_slot(pages, word_at(code + at), address + at);
    uint32_t load = word_at(code + at + WORD);
    return field(load, 0, 10) == (16 << 5 | 17) ? loaded_slot(pages, load, 0) : 0;
}

bool function_uses_slot(Elf *elf, const struct elf_symbol *function, uint64_t slot) {
    const unsigned char *code = elf_code_at(elf, function->start, function->size);
    uint64_t pages[REGISTER_COUNT] = {0};
    struct instruction next;
    for (uint64_t at = 0; code != NULL && decode_instruction(code + at, function->size - at,
                                                             function->start + at, &next);
         at += WORD)
        if (loaded_slot(pages, word_at(code + at), function->start + at) == slot ||
            (next.operation == OP_CALL && next.operand == OPERAND_CODE &&
             slot_of_stub(elf, next.address) == slot))
            return true;
    return false;
}
