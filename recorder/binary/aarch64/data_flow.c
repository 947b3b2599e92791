#include "recorder/binary/aarch64/encoding.h"

/* x8 holds the address of a large result. */
const struct calling_convention calling_convention = {
    .arguments = {BIT(0), BIT(1), BIT(2), BIT(3), BIT(4), BIT(5)},
    .all_arguments = 0x1ff | 0xff * VECTOR_BIT(0),
    .results = 0x3 | 0xf * VECTOR_BIT(0),
    .preserved = 0x7ff * BIT(19) | 0xff * VECTOR_BIT(8),
    .whole_result = BIT(0),
    .prologue = 16,
};

/* The roles of the fields that name registers. */
enum {
    D = 1,
    N = 2,
    A = 4,
    M = 8,
    VD = D << 4, /* the same, of vectors */
    VN = N << 4,
    VA = A << 4,
    VM = M << 4,
    F = 1 << 8,    /* the flags */
    SETS = 1 << 9, /* the flags, if bit 29 is set */
    VE = 1 << 10,  /* an element's vector, whose number may have only four bits */
};

/* The first that fits counts. An input too many is harmless, and so an instruction that may keep
 * some of its output has that among its inputs. */
static const struct form {
    uint32_t mask, bits;
    uint16_t outputs, inputs;
    enum computation computation;
} forms[] = {
    {0x1f000000, 0x10000000, D, 0, COMPUTES_ADDRESS},              /* adr, adrp */
    {0xbf800000, 0x91000000, D, N, COMPUTES_ADDRESS},              /* add and sub, of a pointer */
    {0x1f800000, 0x11000000, D | SETS, N, COMPUTES_VALUE},         /* add, sub, cmp */
    {0xfffffc00, 0x52000000, D, N, COMPUTES_IS_ZERO},              /* eor with 1 */
    {0x7f8003e0, 0x320003e0, D, 0, COMPUTES_CONSTANT},             /* mov of a pattern */
    {0x7f800000, 0x72000000, D | F, N, COMPUTES_VALUE},            /* ands, tst */
    {0x1f800000, 0x12000000, D, N, COMPUTES_VALUE},                /* and, orr, eor */
    {0x7f9fffe0, 0x52800000, D, 0, COMPUTES_ZERO},                 /* mov of 0 */
    {0x3f800000, 0x12800000, D, 0, COMPUTES_CONSTANT},             /* movz, movn */
    {0x7f800000, 0x72800000, D, D, COMPUTES_VALUE},                /* movk */
    {0x7f800000, 0x33000000, D, D | N, COMPUTES_VALUE},            /* bfi */
    {0x1f800000, 0x13000000, D, N, COMPUTES_VALUE},                /* shifts, extensions */
    {0x1f800000, 0x13800000, D, N | M, COMPUTES_VALUE},            /* extr, ror */
    {0x7fffffe0, 0x2a1f03e0, D, 0, COMPUTES_ZERO},                 /* mov of the zero register */
    {0x7f000000, 0x6a000000, D | F, N | M, COMPUTES_VALUE},        /* ands, tst */
    {0x1f000000, 0x0a000000, D, N | M, COMPUTES_VALUE},            /* mov, and, orr, eor */
    {0x1f000000, 0x0b000000, D | SETS, N | M, COMPUTES_VALUE},     /* add, sub, cmp */
    {0x1fe0fc00, 0x1a000000, D | SETS, N | M | F, COMPUTES_VALUE}, /* adc, sbc */
    {0x3fe00c00, 0x3a400800, F, N | F, COMPUTES_VALUE},            /* ccmp with a constant */
    {0x3fe00c00, 0x3a400000, F, N | M | F, COMPUTES_VALUE},        /* ccmp */
    {0x7fffffe0, 0x1a9f17e0, D, F, COMPUTES_IS_ZERO},              /* cset eq */
    {0x7fffffe0, 0x1a9f07e0, D, F, COMPUTES_IS_NONZERO},           /* cset ne */
    {0x7fff0fe0, 0x1a9f07e0, D, F, COMPUTES_ORDER},                /* cset */
    {0x3fe00800, 0x1a800000, D, N | M | F, COMPUTES_VALUE},        /* csel and its kin */
    {0x7fe00000, 0x1ac00000, D, N | M, COMPUTES_VALUE},            /* divisions, shifts, crc */
    {0x7fff0000, 0x5ac00000, D, N, COMPUTES_VALUE},                /* clz, rev */
    {0x7f000000, 0x1b000000, D, N | M | A, COMPUTES_VALUE},        /* multiplications */

    {0x7c000000, 0x14000000, 0, 0, COMPUTES_VALUE},      /* b, bl */
    {0xff00000f, 0x54000000, 0, F, COMPUTES_IS_ZERO},    /* b.eq */
    {0xff00000f, 0x54000001, 0, F, COMPUTES_IS_NONZERO}, /* b.ne */
    {0xff000000, 0x54000000, 0, F, COMPUTES_ORDER},      /* b.cond */
    {0x7ef80000, 0x36f80000, 0, D, COMPUTES_ORDER},      /* tbz and tbnz, of a sign */
    {0x7d000000, 0x34000000, 0, D, COMPUTES_IS_ZERO},    /* cbz, tbz */
    {0x7d000000, 0x35000000, 0, D, COMPUTES_IS_NONZERO}, /* cbnz, tbnz */
    {0xfe9f0000, 0xd61f0000, 0, 0, COMPUTES_VALUE},      /* br, blr, ret */
    {0xfffff01f, 0xd503201f, 0, 0, COMPUTES_VALUE},      /* nop, and other hints */
    {0xfffff01f, 0xd503301f, 0, 0, COMPUTES_VALUE},      /* barriers */
    {0xffffffe0, 0xd53bd040, D, 0, COMPUTES_VALUE},      /* mrs of the thread pointer */
    {0xbf000000, 0x18000000, D, 0, COMPUTES_VALUE},      /* ldr of a constant */
    {0x3f000000, 0x1c000000, VD, 0, COMPUTES_VALUE},

    {0x7f3ffc00, 0x1e2f0000, VD, VD | N, COMPUTES_VALUE},       /* fmov to an upper half */
    {0x7f3efc00, 0x1e220000, VD, N, COMPUTES_VALUE},            /* scvtf, ucvtf */
    {0x7f3ffc00, 0x1e270000, VD, N, COMPUTES_VALUE},            /* fmov to a vector */
    {0x7f20fc00, 0x1e200000, D, VN, COMPUTES_VALUE},            /* fmov and fcvt from one */
    {0x7f3e0000, 0x1e020000, VD, N, COMPUTES_VALUE},            /* scvtf with a scale */
    {0x7f3e0000, 0x1e180000, D, VN, COMPUTES_VALUE},            /* fcvtzs, likewise */
    {0xff203c08, 0x1e202008, F, VN, COMPUTES_VALUE},            /* fcmp with 0 */
    {0xff203c00, 0x1e202000, F, VN | VM, COMPUTES_VALUE},       /* fcmp */
    {0xff207c00, 0x1e204000, VD, VN, COMPUTES_VALUE},           /* fmov, fneg, fsqrt */
    {0xff201c00, 0x1e201000, VD, 0, COMPUTES_CONSTANT},         /* fmov of a constant */
    {0xff200c00, 0x1e200400, F, VN | VM | F, COMPUTES_VALUE},   /* fccmp */
    {0xff200c00, 0x1e200800, VD, VN | VM, COMPUTES_VALUE},      /* fadd and its kin */
    {0xff200c00, 0x1e200c00, VD, VN | VM | F, COMPUTES_VALUE},  /* fcsel */
    {0xff000000, 0x1f000000, VD, VN | VM | VA, COMPUTES_VALUE}, /* fmadd */
    {0xbfe0fc00, 0x0e000c00, VD, N, COMPUTES_VALUE},            /* dup */
    {0xffe0fc00, 0x4e001c00, VD, VD | N, COMPUTES_VALUE},       /* ins */
    {0xbfe0ec00, 0x0e002c00, D, VN, COMPUTES_VALUE},            /* smov, umov */
    {0xbfe08c00, 0x0e000000, 0, 0, COMPUTES_UNKNOWN},           /* tbl, which reads up to four */
    {0x9ff81c00, 0x0f000400, VD, 0, COMPUTES_VALUE},            /* movi */
    {0x8e000000, 0x0e000000, VD, VD | VN | VM | VE, COMPUTES_VALUE}, /* the rest of Neon */
    {0, 0, 0, 0, COMPUTES_UNKNOWN},
};

static register_set general_at(uint32_t word, unsigned start) {
    return BIT(register_at(word, start)) & ~BIT(ZERO_REGISTER);
}

static register_set registers_of(uint32_t word, unsigned roles) {
    static const uint8_t starts[] = {RD, RN, RA, RM};
    register_set set = (roles & F) || ((roles & SETS) && field(word, 29, 1)) ? FLAGS : 0;
    for (unsigned i = 0; i < sizeof starts; i++) {
        set |= roles & D << i ? general_at(word, starts[i]) : 0;
        set |= roles & VD << i ? VECTOR_BIT(register_at(word, starts[i])) : 0;
    }
    return set | (roles & VE ? VECTOR_BIT(field(word, RM, 4)) : 0);
}

static uint8_t base_of(uint32_t word) {
    unsigned base = register_at(word, RN);
    return base == STACK_POINTER   ? BASE_STACK_POINTER
           : base == FRAME_POINTER ? BASE_FRAME_POINTER
                                   : BASE_OTHER;
}

static bool is_access(uint32_t word) {
    return fits(word, 0x3a000000, 0x28000000) || /* of a pair */
           fits(word, 0x3b000000, 0x39000000) || /* with a scaled offset */
           fits(word, 0x3b200000, 0x38000000) || /* with a short one */
           fits(word, 0x3b200c00, 0x38200800);   /* with an index */
}

/* Returns the base if that moves on. It then holds as much of a value as before. */
static register_set read_access(uint32_t word, struct data_flow *flow) {
    enum { AFTER = 1, BEFORE = 3 };
    bool is_vector = field(word, 26, 1), is_pair = !field(word, 28, 1);
    unsigned top = field(word, 30, 2), kind = field(word, 22, 2), moves = 0;
    unsigned scale = is_pair     ? 2 + (is_vector ? top : top / 2)
                     : is_vector ? top + (kind & 2) * 2
                                 : top;
    *flow = (struct data_flow){.computation = COMPUTES_VALUE};
    if (!is_pair && !is_vector && top == 3 && kind == 2) /* a prefetch */
        return 0;
    if (is_pair) {
        flow->displacement = signed_field(word, 15, 7) * (1 << scale);
        moves = field(word, 23, 2);
    } else if (field(word, 24, 1)) {
        flow->displacement = (int32_t)(field(word, 10, 12) << scale);
    } else if (field(word, 21, 1)) {
        flow->is_indexed = true;
    } else {
        flow->displacement = signed_field(word, 12, 9);
        moves = field(word, 10, 2);
    }
    flow->base = base_of(word);
    flow->size = (uint8_t)((1U + is_pair) << scale);
    flow->deciding = registers_of(word, flow->is_indexed ? N | M : N);
    flow->loads = is_pair || is_vector ? kind & 1 : kind != 0;
    flow->stores = !flow->loads;
    *(flow->loads ? &flow->outputs : &flow->inputs) =
        registers_of(word, (unsigned)(is_pair ? D | A : D) * (is_vector ? VD : D));
    if (flow->stores && flow->inputs == 0)
        flow->computation = COMPUTES_ZERO;
    if (moves != AFTER && moves != BEFORE)
        return 0;
    flow->stack_change = flow->base == BASE_STACK_POINTER ? flow->displacement : 0;
    flow->displacement = moves == AFTER ? 0 : flow->displacement;
    return general_at(word, RN);
}

/* The last number stands for the stack pointer here. */
static void read_addition(uint32_t word, struct data_flow *flow) {
    int32_t amount = (int32_t)(field(word, 10, 12) << 12 * field(word, 22, 1));
    flow->base = base_of(word);
    flow->displacement = field(word, 30, 1) ? -amount : amount;
    if (register_at(word, RD) == STACK_POINTER && flow->base == BASE_STACK_POINTER)
        flow->stack_change = flow->displacement;
}

uint32_t read_data_flow(uint32_t word, struct data_flow *flow) {
    if (is_access(word)) {
        register_set moved = read_access(word, flow);
        return (uint32_t)(moved | flow->outputs);
    }
    if (fits(word, 0xffe0001f, 0xd4000001)) { /* svc */
        *flow = (struct data_flow){
            .computation = COMPUTES_VALUE, .deciding = 0x3f | BIT(8), .outputs = BIT(0)};
        return (uint32_t)flow->outputs;
    }
    const struct form *form = forms;
    while (!fits(word, form->mask, form->bits))
        form++;
    *flow = (struct data_flow){.inputs = registers_of(word, form->inputs),
                               .outputs = registers_of(word, form->outputs),
                               .computation = (uint8_t)form->computation};
    if (form->computation == COMPUTES_UNKNOWN)
        return (uint32_t)registers_of(word, D | N | A | M);
    if (form->computation == COMPUTES_ADDRESS && form->inputs != 0)
        read_addition(word, flow);
    if ((form->outputs & D) && flow->outputs == 0) /* it sets the stack pointer */
        flow->deciding = flow->inputs;
    if (fits(word, 0xfedf0000, 0xd61f0000)) /* br, blr */
        flow->deciding = general_at(word, RN);
    return (uint32_t)(flow->outputs & ~FLAGS);
}
