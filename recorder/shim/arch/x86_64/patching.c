#include "recorder/shim/arch/patching.h"

#include <string.h>

enum {
    CALL = 0xe8,
    JUMP = 0xe9,
    SHORT_JUMP = 0xeb,
    SHORT_BRANCH = 0x70,
    ESCAPE = 0x0f,
    BRANCH = 0x80, /* after ESCAPE */
    INDIRECT = 0xff,
    /* In a detour's code: the way to the handler, three addresses, and the moved instructions. */
    ADDRESSES_AT = 12,
    MOVED_AT = ADDRESSES_AT + 3 * 8,
};

/* A compiler that knows the callee lets values live in any register that it leaves alone, and need
 * not align the stack. So this saves them all, as a `struct detoured_call` and below it. */
void detour_gate(void) __attribute__((visibility("hidden")));
__asm__(".text\n"
        ".type detour_gate, @function\n"
        "detour_gate:\n"
        ".cfi_startproc\n"
        ".cfi_adjust_cfa_offset 8\n"
        "endbr64\n"
        ".irp name, rax, r11, r10, r9, r8, rcx, rdx, rsi, rdi, rbp\n"
        "push %\\name\n"
        ".cfi_adjust_cfa_offset 8\n"
        ".endr\n"
        ".cfi_rel_offset %rbp, 0\n"
        "mov %rsp, %rbp\n"
        ".cfi_def_cfa_register %rbp\n"
        "sub $256, %rsp\n"
        "and $-16, %rsp\n"
        ".irp i, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n"
        "movaps %xmm\\i, 16 * \\i(%rsp)\n"
        ".endr\n"
        "lea 8(%rbp), %rdi\n"
        "mov 80(%rbp), %rax\n"
        "call *(%rax)\n"
        "mov 80(%rbp), %rdi\n"
        "mov 8(%rdi), %rdi\n"
        "mov %rdi, 80(%rbp)\n"
        "test %al, %al\n"
        ".irp i, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n"
        "movaps 16 * \\i(%rsp), %xmm\\i\n"
        ".endr\n"
        "leave\n"
        ".cfi_def_cfa %rsp, 88\n"
        ".cfi_restore %rbp\n"
        ".irp name, rdi, rsi, rdx, rcx, r8, r9, r10, r11, rax\n"
        "pop %\\name\n"
        ".cfi_adjust_cfa_offset -8\n"
        ".endr\n"
        "lea 8(%rsp), %rsp\n"
        ".cfi_adjust_cfa_offset -8\n"
        "jz 1f\n"
        "ret\n"
        "1: jmp *-8(%rsp)\n"
        ".cfi_endproc\n"
        ".size detour_gate, . - detour_gate\n");

/* What follows each opcode that can be moved: M is an operand's ModRM byte, b and d an immediate of
 * one and four bytes, B and D both of these, q that of a move, T that of the `test` group, j and J
 * a jump's distance, and - nothing. p is a prefix. */
static const char shapes[] = "MMMMbd..MMMMbd..MMMMbd..MMMMbd..MMMMbd..MMMMbd..MMMMbd..MMMMbdp."
                             "pppppppppppppppp----------------...Mp.p.dDbB....jjjjjjjjjjjjjjjj"
                             "BD.BMMMMMMMM.M..-.......--..............bd......bbbbbbbbqqqqqqqq"
                             "BB.-..BD.-......MMMM....................JJ.j....p.pp..TT......MM";
static const char escaped_shapes[] =
    "...........-....MM......M.....MM........MM......................"
    "MMMMMMMMMMMMMMMM.......M....................M.MM..............MM"
    "JJJJJJJJJJJJJJJJMMMMMMMMMMMMMMMM...M...........MMM....MM..B.MMMM"
    "MM....................M........................M................";
_Static_assert(sizeof shapes == 257 && sizeof escaped_shapes == 257, "one for each opcode");

struct instruction {
    size_t length; /* 0 if it is of no known shape */
    const uint8_t *opcode;
    size_t distance_at; /* of an operand that is relative to the next instruction, or 0 */
    uintptr_t target;   /* of that, or of a jump */
    bool jumps;
};

static int32_t distance_at(const uint8_t *bytes) {
    int32_t distance;
    memcpy(&distance, bytes, sizeof distance);
    return distance;
}

/* The bytes of a ModRM operand. */
static size_t operand_length(const uint8_t *operand) {
    unsigned mode = operand[0] >> 6, has_index = mode != 3 && (operand[0] & 7) == 4;
    bool has_no_base = mode == 0 && (operand[has_index] & 7) == 5;
    return 1 + has_index + (mode == 1 ? 1 : mode == 2 || has_no_base ? 4 : 0);
}

static struct instruction decode(const uint8_t *start) {
    const uint8_t *next = start;
    size_t word = 4;
    bool is_wide = false;
    for (; shapes[*next] == 'p'; next++) {
        is_wide = (*next & 0xf8) == 0x48;
        word = is_wide ? 4 : *next == 0x66 ? 2 : word;
    }
    struct instruction found = {.opcode = next};
    char shape = shapes[*next];
    if (*next++ == ESCAPE)
        shape = escaped_shapes[*next++];
    if (shape == '.')
        return found;
    if (shape == 'T')
        shape = (char)((*next & 0x38) != 0 ? 'M' : *found.opcode & 1 ? 'D' : 'B');
    if (shape == 'M' || shape == 'B' || shape == 'D') {
        found.distance_at = (*next & 0xc7) == 5 ? (size_t)(next - start) + 1 : 0;
        next += operand_length(next);
    }
    found.jumps = shape == 'j' || shape == 'J';
    if (shape == 'b' || shape == 'B' || shape == 'j')
        next++;
    else if (shape != 'M' && shape != '-')
        next += shape == 'J' ? 4 : shape == 'q' && is_wide ? 8 : word;
    found.length = (size_t)(next - start);
    if (found.distance_at != 0)
        found.target = (uintptr_t)(next + distance_at(start + found.distance_at));
    else if (found.jumps)
        found.target =
            (uintptr_t)(next + (shape == 'j' ? (int8_t)next[-1] : distance_at(next - 4)));
    return found;
}

/* After an instruction of no known shape, every byte counts as the possible start of a jump. */
static bool is_entered_within(const uint8_t *code, size_t size, size_t moved) {
    bool is_in_step = true;
    for (size_t at = 0; at + 2 <= size;) {
        struct instruction next = decode(code + at);
        if (next.jumps && next.target > (uintptr_t)code && next.target < (uintptr_t)code + moved)
            return true;
        is_in_step &= next.length != 0;
        at += is_in_step ? next.length : 1;
    }
    return false;
}

static uint8_t *put(uint8_t *out, const void *bytes, size_t size) {
    return mempcpy(out, bytes, size);
}

/* `rest` is the number of the instruction's bytes that follow. */
static uint8_t *put_distance(uint8_t *out, uintptr_t target, size_t rest) {
    int32_t distance = (int32_t)(target - ((uintptr_t)out + sizeof distance + rest));
    return put(out, &distance, sizeof distance);
}

static uint8_t *put_jump(uint8_t *out, uintptr_t target) {
    *out = JUMP;
    return put_distance(out + 1, target, 0);
}

static uint8_t *put_push(uint8_t *out, const uint8_t *place) {
    return put_distance(put(out, "\xff\x35", 2), (uintptr_t)place, 0);
}

/* The instruction does nothing where there is none. */
static bool has_shadow_stack(void) {
    uintptr_t top = 0;
    __asm__ volatile("rdsspq %0" : "+r"(top));
    return top != 0;
}

/* A call must seem to come from its old place, where an exception finds its way on. So it becomes a
 * push of that place, which is at `return_place`, and a jump, which a shadow stack does not
 * allow. NULL for what cannot be moved. */
static uint8_t *move_instruction(uint8_t *out, const uint8_t *from, const struct instruction *moved,
                                 const uint8_t *return_place) {
    const uint8_t *opcode = moved->opcode;
    bool calls_indirectly = *opcode == INDIRECT && (opcode[1] & 0x38) == 0x10;
    if ((*opcode == CALL || calls_indirectly) && has_shadow_stack())
        return NULL;
    if (*opcode == CALL)
        out = put_push(out, return_place);
    if (*opcode == CALL || *opcode == JUMP || *opcode == SHORT_JUMP)
        return put_jump(out, moved->target);
    if (moved->jumps) {
        const uint8_t branch[] = {ESCAPE, (uint8_t)(BRANCH | (opcode[*opcode == ESCAPE] & 15))};
        return put_distance(put(out, branch, sizeof branch), moved->target, 0);
    }
    if (calls_indirectly) {
        if (moved->distance_at == 0)
            return NULL;
        return put_distance(put(put_push(out, return_place), "\xff\x25", 2), moved->target, 0);
    }
    put(out, from, moved->length);
    if (moved->distance_at != 0)
        put_distance(out + moved->distance_at, moved->target,
                     moved->length - moved->distance_at - sizeof(int32_t));
    return out + moved->length;
}

bool patch_write_detour(struct detour *detour, const uint8_t *entry, size_t size) {
    uint8_t *addresses = detour->code + ADDRESSES_AT, *out = detour->code + MOVED_AT;
    size_t moved = 0;
    while (moved < JUMP_BYTES) {
        struct instruction next = decode(entry + moved);
        if (next.length == 0 || moved + next.length > size)
            return false;
        out = move_instruction(out, entry + moved, &next, addresses + 2 * sizeof(uintptr_t));
        if (out == NULL)
            return false;
        moved += next.length;
    }
    put_jump(out, (uintptr_t)entry + moved);
    const uintptr_t values[] = {(uintptr_t)detour, (uintptr_t)detour_gate,
                                (uintptr_t)entry + moved};
    put(addresses, values, sizeof values);
    put_distance(put(put_push(detour->code, addresses), "\xff\x25", 2),
                 (uintptr_t)addresses + sizeof(uintptr_t), 0);
    detour->original = (any_function *)(uintptr_t)(detour->code + MOVED_AT);
    return !is_entered_within(entry, size, moved);
}

bool patch_is_diverted(const uint8_t *entry) {
    if (entry[0] != JUMP)
        return false;
    const uint8_t *code = entry + JUMP_BYTES + distance_at(entry + 1);
    uintptr_t gate = (uintptr_t)detour_gate;
    return memcmp(code, "\xff\x35", 2) == 0 &&
           memcmp(code + ADDRESSES_AT + sizeof gate, &gate, sizeof gate) == 0;
}

size_t patch_landing_pad(uintptr_t start, size_t size) {
    static const char pad[] = {'\xf3', '\x0f', '\x1e', '\xfa'};
    return size >= sizeof pad && memcmp((void *)start, pad, sizeof pad) == 0 ? sizeof pad : 0;
}

uintptr_t patch_final_target(const uint8_t *code, size_t size) {
    struct instruction last = {.length = 1};
    for (size_t at = 0; at < size && last.length != 0; at += last.length)
        last = decode(code + at);
    return last.jumps ? last.target : 0;
}

void patch_divert(uint8_t *entry, const struct detour *detour) {
    put_jump(entry, (uintptr_t)detour->code);
}
