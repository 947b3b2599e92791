/* A detour moves one instruction. x16 and x17 are free at a function's entry, as they are for the
 * linker's stubs. */
#include "recorder/shim/arch/patching.h"

#include <string.h>

#define JUMP UINT32_C(0x14000000)        /* b */
#define LOAD_WORD UINT32_C(0x58000000)   /* ldr, from a place nearby */
#define JUMP_TO_X17 UINT32_C(0xd61f0220) /* br */

enum { WORD = 4 };

/* A detour's code. The places that it loads from have the names of the registers that get them. */
struct code {
    uint32_t to_gate[3];
    uint32_t moved[3];
    uintptr_t x16, x17, moved_address;
};
_Static_assert(sizeof(struct code) <= DETOUR_CODE_BYTES, "it must fit");
_Static_assert(offsetof(struct detour, code) % sizeof(uintptr_t) == 0, "it must be aligned");

/* Gets the detour in x16. A compiler that knows the callee lets values live in any register that it
 * leaves alone. So this saves them all, as a `struct detoured_call` at sp + 16 and above it. */
void detour_gate(void) __attribute__((visibility("hidden")));
__asm__(".pushsection .text\n"
        ".macro each_register move\n"
        "  .irp n, 1, 2, 3, 4, 5, 6, 7\n \\move x\\n, [sp, 16 + 8 * \\n]\n .endr\n"
        "  .irp n, 8, 9, 10, 11, 12, 13, 14, 15, 18\n \\move x\\n, [sp, 40 + 8 * \\n]\n .endr\n"
        "  .irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, "
        "21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31\n"
        "    \\move q\\n, [sp, 192 + 16 * \\n]\n"
        "  .endr\n"
        ".endm\n"
        ".globl detour_gate; .hidden detour_gate; .type detour_gate, %function; .p2align 2\n"
        "detour_gate: .cfi_startproc; hint 34\n"
        "  sub sp, sp, 704; .cfi_def_cfa_offset 704\n"
        "  stp x29, x30, [sp]; .cfi_rel_offset x29, 0; .cfi_rel_offset x30, 8\n"
        "  mov x29, sp; each_register str\n"
        "  str x0, [sp, 16]; stp x0, x16, [sp, 80]; str x30, [sp, 96]\n"
        "  add x0, sp, 16; ldr x17, [x16]; blr x17\n"
        "  and w17, w0, 1; ldp x0, x16, [sp, 80]; each_register ldr\n"
        "  ldp x29, x30, [sp]; .cfi_restore x29; .cfi_restore x30\n"
        "  add sp, sp, 704; .cfi_def_cfa_offset 0\n"
        "  cbz w17, 1f; ret\n"
        "1: ldr x17, [x16, 8]; br x17\n"
        ".cfi_endproc; .size detour_gate, . - detour_gate\n"
        ".popsection");

static uint32_t word_at(const uint8_t *code) {
    uint32_t word;
    memcpy(&word, code, sizeof word);
    return word;
}

static uintptr_t signed_field(uint32_t word, unsigned start, unsigned bits) {
    uintptr_t sign = (uintptr_t)1 << (bits - 1);
    return ((word >> start & (2 * sign - 1)) ^ sign) - sign;
}

static bool is_jump(uint32_t word) {
    return (word & 0xfc000000) == JUMP;
}

/* False if it is too far. */
static bool put_jump(uint32_t *out, uintptr_t target) {
    uintptr_t distance = target - (uintptr_t)out;
    *out = JUMP | (uint32_t)(distance / WORD & 0x3ffffff);
    return jump_reaches((uintptr_t)out, target);
}

static void put_load(uint32_t *out, unsigned number, const uintptr_t *place) {
    *out = LOAD_WORD | (uint32_t)((const uint32_t *)place - out) << 5 | number;
}

/* Of a conditional branch; else 0. */
static unsigned distance_bits(uint32_t word) {
    return (word & 0x7e000000) == 0x36000000                                        ? 14
           : (word & 0x7e000000) == 0x34000000 || (word & 0xff000000) == 0x54000000 ? 19
                                                                                    : 0;
}

/* What is relative to its own place must still mean the same. */
static bool move_instruction(struct code *code, uint32_t word, uintptr_t from) {
    unsigned bits = distance_bits(word);
    code->moved[0] = word;
    if (is_jump(word))
        return put_jump(&code->moved[0], from + WORD * signed_field(word, 0, 26));
    if ((word & 0x1f000000) == 0x10000000) { /* adr, adrp */
        unsigned shift = word >> 31 ? 12 : 0;
        uintptr_t distance = 4 * signed_field(word, 5, 19) + (word >> 29 & 3);
        code->moved_address = ((from >> shift) + distance) << shift;
        put_load(&code->moved[0], word & 31, &code->moved_address);
    } else if (bits != 0) {
        code->moved[0] = (word & ~(((UINT32_C(1) << bits) - 1) << 5)) | 2 << 5;
        if (!put_jump(&code->moved[2], from + WORD * signed_field(word, 5, bits)))
            return false;
    } else if ((word & 0xfc000000) == 0x94000000 || (word & 0x3b000000) == 0x18000000) {
        return false; /* bl, or ldr from a place nearby */
    }
    return put_jump(&code->moved[1], from + WORD);
}

bool patch_write_detour(struct detour *detour, const uint8_t *entry, size_t size) {
    (void)size;
    struct code *code = (struct code *)detour->code;
    code->x16 = (uintptr_t)detour;
    code->x17 = (uintptr_t)detour_gate;
    put_load(&code->to_gate[0], 16, &code->x16);
    put_load(&code->to_gate[1], 17, &code->x17);
    code->to_gate[2] = JUMP_TO_X17;
    detour->original = (any_function *)(uintptr_t)code->moved;
    return jump_reaches((uintptr_t)entry, (uintptr_t)code) &&
           move_instruction(code, word_at(entry), (uintptr_t)entry);
}

void patch_divert(uint8_t *entry, const struct detour *detour) {
    put_jump((uint32_t *)entry, (uintptr_t)detour->code);
}

bool patch_is_diverted(const uint8_t *entry) {
    if (!is_jump(word_at(entry)))
        return false;
    const uint8_t *code = entry + WORD * signed_field(word_at(entry), 0, 26);
    uintptr_t gate = (uintptr_t)detour_gate;
    return (word_at(code) & 0xff00001f) == (LOAD_WORD | 16) &&
           memcmp(code + offsetof(struct code, x17), &gate, sizeof gate) == 0;
}

/* A page that has been made writable no longer asks for landing pads. */
size_t patch_landing_pad(uintptr_t start, size_t size) {
    (void)start, (void)size;
    return 0;
}

/* Such code is empty. */
uintptr_t patch_final_target(const uint8_t *code, size_t size) {
    (void)code, (void)size;
    return 0;
}
