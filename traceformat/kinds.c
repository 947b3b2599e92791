#include "traceformat/kinds.h"

#include <stddef.h>

#define BIT(word, bit)                                                                             \
    { word, bit, bit }
#define CHOICE(word, number)                                                                       \
    { word, UINT8_MAX, number }

static const struct trace_word no_words[] = {{0}};

static const struct trace_word access_words[] = {
    BIT("repeated", TRACE_REPEATED),
    BIT("merged", TRACE_MERGED),
    {0},
};

static const struct trace_word lock_words[] = {
    BIT("shared", TRACE_SHARED),
    BIT("try", TRACE_TRY),
    BIT("timed", TRACE_TIMED),
    BIT("condition", TRACE_CONDITION),
    BIT("refused", TRACE_REFUSED),
    BIT("owner-died", TRACE_OWNER_DIED),
    {0},
};

const struct trace_word trace_lock_type_words[] = {
    {"mutex", TRACE_LOCK_TYPE_MASK, TRACE_MUTEX},
    {"recursive", TRACE_LOCK_TYPE_MASK, TRACE_RECURSIVE_MUTEX},
    {"checking", TRACE_LOCK_TYPE_MASK, TRACE_CHECKING_MUTEX},
    {"spinlock", TRACE_LOCK_TYPE_MASK, TRACE_SPINLOCK},
    {"rwlock", TRACE_LOCK_TYPE_MASK, TRACE_RWLOCK},
    {"writer-rwlock", TRACE_LOCK_TYPE_MASK, TRACE_WRITER_RWLOCK},
    {"custom", TRACE_LOCK_TYPE_MASK, TRACE_CUSTOM_LOCK},
    BIT("robust", TRACE_ROBUST),
    BIT("process-shared", TRACE_PROCESS_SHARED),
    {0},
};

const struct trace_word trace_order_words[] = {
    BIT("seq-cst", TRACE_ORDER_SEQUENTIAL),
    CHOICE("relaxed", TRACE_RELAXED),
    CHOICE("acquire", TRACE_ORDER_ACQUIRE),
    CHOICE("release", TRACE_ORDER_RELEASE),
    CHOICE("acq-rel", TRACE_ORDER_ACQUIRE | TRACE_ORDER_RELEASE),
    CHOICE("membarrier", TRACE_ORDER_MEMBARRIER),
    {0},
};

static const struct trace_word memory_words[] = {
    CHOICE("heap", TRACE_HEAP),
    CHOICE("stack", TRACE_STACK),
    CHOICE("mapping", TRACE_MAPPING),
    CHOICE("pool", TRACE_POOL),
    {0},
};

static const struct trace_word object_words[] = {
    CHOICE("edge", TRACE_EDGE),
    CHOICE("semaphore", TRACE_SEMAPHORE),
    CHOICE("condition", TRACE_CONDITION_VARIABLE),
    CHOICE("barrier", TRACE_BARRIER),
    CHOICE("kernel", TRACE_KERNEL_OBJECT),
    CHOICE("team-barrier", TRACE_TEAM_BARRIER),
    {0},
};

const struct trace_word trace_manner_words[] = {
    CHOICE("untimed", TRACE_UNTIMED),
    CHOICE("all", TRACE_TO_ALL),
    CHOICE("initialises", TRACE_INITIALISES),
    CHOICE("interrupts", TRACE_INTERRUPTS),
    CHOICE("returns", TRACE_RETURNS),
    CHOICE("masks", TRACE_MASKS),
    {0},
};

static const struct trace_word mark_words[] = {
    CHOICE("paused", TRACE_PAUSED),
    CHOICE("resumed", TRACE_RESUMED),
    CHOICE("crashed", TRACE_CRASHED),
    {0},
};

static const struct trace_word thread_words[] = {
    BIT("detached", TRACE_DETACHED),
    BIT("task", TRACE_TASK),
    {0},
};

static const struct trace_word origin_words[] = {
    CHOICE("executed", TRACE_EXECUTED),
    CHOICE("forked", TRACE_FORKED),
    CHOICE("spawned", TRACE_SPAWNED),
    {0},
};

static const struct trace_word ending_words[] = {
    CHOICE("exited", TRACE_EXITED),
    CHOICE("replaced", TRACE_REPLACED),
    CHOICE("hung", TRACE_HUNG),
    CHOICE("abandoned", TRACE_ABANDONED),
    {0},
};

static const struct trace_word name_words[] = {
    CHOICE("thread", TRACE_NAME_THREAD),
    CHOICE("lock", TRACE_NAME_LOCK),
    CHOICE("variable", TRACE_NAME_VARIABLE),
    CHOICE("object", TRACE_NAME_OBJECT),
    {0},
};

static const struct trace_word suppressions_words[] = {
    CHOICE("rules", TRACE_RULES),
    CHOICE("origin", TRACE_RULES_ORIGIN),
    CHOICE("unreadable", TRACE_RULES_UNREADABLE),
    {0},
};

static const struct trace_word unseen_words[] = {
    BIT("leaves", TRACE_LEAVES),
    BIT("passes-data", TRACE_PASSES_DATA),
    BIT("atomic", TRACE_ATOMIC),
    {0},
};

const struct trace_kind_info trace_kinds[TRACE_KIND_COUNT] = {
    [TRACE_READ] = {"read", OPERAND_MEMORY, VALUE_SIZE, access_words},
    [TRACE_WRITE] = {"write", OPERAND_MEMORY, VALUE_SIZE, access_words},
    [TRACE_ACQUIRE] = {"lock", OPERAND_LOCK, VALUE_LOCK_TYPE, lock_words},
    [TRACE_RELEASE] = {"unlock", OPERAND_LOCK, VALUE_NONE, lock_words},
    [TRACE_REQUEST] = {"request", OPERAND_LOCK, VALUE_LOCK_TYPE, lock_words},
    [TRACE_LOCK_FAILED] = {"lock-failed", OPERAND_LOCK, VALUE_LOCK_TYPE, lock_words},
    [TRACE_LOCK_INIT] = {"lock-init", OPERAND_LOCK, VALUE_LOCK_TYPE, lock_words},
    [TRACE_LOCK_DESTROY] = {"lock-destroy", OPERAND_LOCK, VALUE_NONE, lock_words},
    [TRACE_ATOMIC_LOAD] = {"load", OPERAND_MEMORY, VALUE_SIZE, trace_order_words},
    [TRACE_ATOMIC_STORE] = {"store", OPERAND_MEMORY, VALUE_SIZE, trace_order_words},
    [TRACE_ATOMIC_UPDATE] = {"update", OPERAND_MEMORY, VALUE_SIZE, trace_order_words},
    [TRACE_FENCE] = {"fence", OPERAND_NONE, VALUE_NONE, trace_order_words},
    [TRACE_ALLOCATE] = {"allocate", OPERAND_MEMORY, VALUE_SIZE, memory_words},
    [TRACE_FREE] = {"free", OPERAND_MEMORY, VALUE_SIZE, memory_words},
    [TRACE_SIGNAL] = {"signal", OPERAND_OBJECT, VALUE_MANNER, object_words},
    [TRACE_WAIT] = {"wait", OPERAND_OBJECT, VALUE_MANNER, object_words},
    [TRACE_WAIT_BEGIN] = {"wait-begin", OPERAND_OBJECT, VALUE_MANNER, object_words},
    [TRACE_WAIT_FAILED] = {"wait-failed", OPERAND_OBJECT, VALUE_NONE, object_words},
    [TRACE_OBJECT_INIT] = {"init", OPERAND_OBJECT, VALUE_COUNT, object_words},
    [TRACE_OBJECT_DESTROY] = {"destroy", OPERAND_OBJECT, VALUE_NONE, object_words},
    [TRACE_FORK] = {"fork", OPERAND_THREAD, VALUE_NONE, thread_words},
    [TRACE_THREAD_START] = {"start", OPERAND_NUMBER, VALUE_THREAD, thread_words},
    [TRACE_THREAD_END] = {"end", OPERAND_NONE, VALUE_NONE, thread_words},
    [TRACE_JOIN_REQUEST] = {"join-request", OPERAND_THREAD, VALUE_NONE, lock_words},
    [TRACE_JOIN_FAILED] = {"join-failed", OPERAND_THREAD, VALUE_NONE, lock_words},
    [TRACE_JOIN] = {"join", OPERAND_THREAD, VALUE_NONE, lock_words},
    [TRACE_DETACH] = {"detach", OPERAND_THREAD, VALUE_NONE, no_words},
    [TRACE_PROCESS] = {"process", OPERAND_PROCESS, VALUE_STRING, origin_words},
    [TRACE_PROCESS_END] = {"process-end", OPERAND_NUMBER, VALUE_NONE, ending_words},
    [TRACE_MODULE_LOAD] = {"module-load", OPERAND_NUMBER, VALUE_MODULE, no_words},
    [TRACE_MODULE_UNLOAD] = {"module-unload", OPERAND_NUMBER, VALUE_MODULE, no_words},
    [TRACE_NAME] = {"name", OPERAND_BY_FLAGS, VALUE_STRING, name_words},
    [TRACE_BENIGN] = {"benign", OPERAND_MEMORY, VALUE_SIZE, no_words},
    [TRACE_TIME] = {"time", OPERAND_NUMBER, VALUE_NONE, no_words},
    [TRACE_LOST] = {"lost", OPERAND_NUMBER, VALUE_STRING, no_words},
    [TRACE_LIMIT] = {"limit", OPERAND_NONE, VALUE_STRING, no_words},
    [TRACE_INTERRUPT] = {"interrupt", OPERAND_NUMBER, VALUE_NONE, no_words},
    [TRACE_SUPPRESSIONS] = {"suppressions", OPERAND_NONE, VALUE_STRING, suppressions_words},
    [TRACE_BACKING] = {"backing", OPERAND_NUMBER, VALUE_STRING, no_words},
    [TRACE_MARK] = {"mark", OPERAND_NONE, VALUE_NONE, mark_words},
    [TRACE_UNSEEN] = {"unseen", OPERAND_NUMBER, VALUE_STRING, unseen_words},
};

bool trace_words_cover(const struct trace_word *words, uint32_t field) {
    /* A sequential order comes with bits that have no word of their own then. */
    if (words == trace_order_words)
        return field <= TRACE_ORDER_MEMBARRIER;
    uint32_t left = field;
    for (; words->word != NULL; words++)
        if ((field & words->mask) == words->bits)
            left &= ~(uint32_t)words->mask;
    return left == 0;
}
