/* One operation of a scenario: a verb, its operands, then words and numbers in any order. */
#include "support/spelling.h"
#include "traceformat/scenario/scenario.h"

/* A short form, or else the verb of a kind. */
struct verb {
    const char *word;
    uint8_t kind, flags;
    bool of_rwlock;
    uint8_t mutex_kind; /* if not 0, a second operand is a condition's mutex, which does this */
};

static const struct verb short_forms[] = {
    {.word = "acquire", .kind = TRACE_ACQUIRE},
    {.word = "release", .kind = TRACE_RELEASE},
    {.word = "rdlock", .kind = TRACE_ACQUIRE, .flags = TRACE_SHARED},
    {.word = "wrlock", .kind = TRACE_ACQUIRE, .of_rwlock = true},
    {.word = "trylock", .kind = TRACE_ACQUIRE, .flags = TRACE_TRY},
    {.word = "timedlock", .kind = TRACE_ACQUIRE, .flags = TRACE_TIMED},
    {.word = "post", .kind = TRACE_SIGNAL, .flags = TRACE_SEMAPHORE},
    {.word = "sem-wait", .kind = TRACE_WAIT, .flags = TRACE_SEMAPHORE},
    {.word = "arrive", .kind = TRACE_SIGNAL, .flags = TRACE_BARRIER},
    {.word = "depart", .kind = TRACE_WAIT, .flags = TRACE_BARRIER},
    {.word = "notify", .kind = TRACE_SIGNAL, .flags = TRACE_CONDITION_VARIABLE},
    {"cond-wait", TRACE_WAIT_BEGIN, TRACE_CONDITION_VARIABLE, .mutex_kind = TRACE_RELEASE},
    {"cond-wake", TRACE_WAIT, TRACE_CONDITION_VARIABLE, .mutex_kind = TRACE_ACQUIRE},
};

/* Bits, and which of them the text has decided. */
struct stated {
    uint8_t bits, mask;
};

struct operation {
    struct verb verb;
    struct trace_event event;
    struct words operand, mutex; /* ended if absent */
    struct stated flags, type;
    bool has_number, has_value;
};

/* In `scenario->types`, beside the type's own bits. */
enum { TYPE_STATED = 0x100, TYPE_ASSUMED = 0x200 };

static bool find_verb(struct scenario *scenario, const struct words *words, struct verb *verb) {
    for (size_t i = 0; i < TRACE_KIND_COUNT + COUNT_OF(short_forms); i++) {
        *verb = i < TRACE_KIND_COUNT
                    ? (struct verb){.word = trace_kinds[i].verb, .kind = (uint8_t)i}
                    : short_forms[i - TRACE_KIND_COUNT];
        if (words_at(words, verb->word))
            return true;
    }
    struct spelling spelling = {.word = words_text(scenario, words).start};
    for (size_t i = 0; i < TRACE_KIND_COUNT; i++)
        spelling_consider(&spelling, trace_kinds[i].verb);
    for (size_t i = 0; i < COUNT_OF(short_forms); i++)
        spelling_consider(&spelling, short_forms[i].word);
    return document_fail(&scenario->document, "unknown operation '%s'; %s", spelling.word,
                         spelling_hint(&spelling, "snarl-scenario(5) lists them"));
}

static bool read_operands(struct scenario *scenario, struct words *words,
                          struct operation *operation) {
    const struct verb *verb = &operation->verb;
    enum trace_operand operand = trace_kinds[verb->kind].operand;
    if (!words_advance(scenario, words))
        return false;
    if (operand >= OPERAND_NONE && operand != OPERAND_BY_FLAGS)
        return true;
    if (verb->kind == TRACE_RELEASE && (words->ended || words_at_place(words)))
        return true;
    if (words->ended)
        return document_fail(&scenario->document, "'%s' needs an operand", verb->word);
    operation->operand = *words;
    if (verb->mutex_kind != 0) {
        if (!words_require(scenario, words, verb->word, "a condition and its mutex"))
            return false;
        operation->mutex = *words;
    }
    return words_advance(scenario, words);
}

static const struct trace_word *find_word(const struct words *words,
                                          const struct trace_word *list) {
    for (; list->word != NULL; list++)
        if (words_at(words, list->word))
            return list;
    return NULL;
}

static bool state(struct scenario *scenario, struct stated *stated, const struct trace_word *word) {
    if ((stated->mask & word->mask) != 0 && (stated->bits & word->mask) != word->bits)
        return document_fail(&scenario->document, "'%s' contradicts a word before it", word->word);
    stated->bits |= word->bits;
    stated->mask |= word->mask;
    return true;
}

static bool take_number(struct scenario *scenario, struct operation *operation, uint64_t number) {
    const struct trace_kind_info *kind = &trace_kinds[operation->verb.kind];
    bool for_object = !operation->has_number &&
                      (kind->operand == OPERAND_NUMBER || kind->operand == OPERAND_PROCESS);
    bool for_value = kind->value == VALUE_COUNT || kind->value == VALUE_MODULE ||
                     (kind->value == VALUE_SIZE && !scenario_is_named(scenario));
    if (!for_object && (!for_value || operation->has_value))
        return document_fail(
            &scenario->document, "'%s' has a number too many%s", operation->verb.word,
            kind->value == VALUE_SIZE && !for_value ? "; sizes need 'addresses: true'" : "");
    if (number > UINT32_MAX && !(for_object && kind->operand == OPERAND_NUMBER))
        return document_fail(&scenario->document, "a number is too large");
    if (for_object) {
        operation->event.object |= kind->operand == OPERAND_PROCESS ? number << 32 : number;
        operation->has_number = true;
    } else {
        operation->event.value = (uint32_t)number;
        operation->has_value = true;
    }
    return true;
}

/* The parent of a process, or the thread in whose process another starts. */
static bool read_relative(struct scenario *scenario, struct words *words,
                          struct trace_event *event) {
    bool is_parent = event->kind == TRACE_PROCESS;
    if (!words_require(scenario, words, is_parent ? "parent" : "beside", "a thread"))
        return false;
    struct slice name = words_text(scenario, words);
    if (!name_is_known(&scenario->names, TRACE_NAME_THREAD, name))
        return document_fail(&scenario->document, "no thread %s has run or been forked",
                             name.start);
    uint32_t thread = name_number(&scenario->names, TRACE_NAME_THREAD, name);
    if (is_parent)
        event->object = (event->object & ~(uint64_t)UINT32_MAX) | (thread + 1);
    else
        event->value = thread;
    return true;
}

static bool refuse_word(struct scenario *scenario, const struct words *words,
                        const struct operation *operation) {
    const struct trace_kind_info *kind = &trace_kinds[operation->verb.kind];
    struct text known = {0};
    for (const struct trace_word *word = kind->flags; word->word != NULL; word++)
        text_printf(&known, "%s%s", known.count > 0 ? ", " : " It takes ", word->word);
    if (kind->value == VALUE_LOCK_TYPE)
        for (const struct trace_word *word = trace_lock_type_words; word->word != NULL; word++)
            text_printf(&known, ", %s", word->word);
    document_fail(&scenario->document, "'%s' does not go with '%s'; is a comma missing?%s",
                  words_text(scenario, words).start, operation->verb.word, text_string(&known));
    text_free(&known);
    return false;
}

static bool read_detail(struct scenario *scenario, struct words *words,
                        struct operation *operation) {
    const struct trace_kind_info *kind = &trace_kinds[operation->verb.kind];
    const struct trace_word *word = find_word(words, kind->flags);
    if (word != NULL)
        return state(scenario, &operation->flags, word);
    if (kind->operand == OPERAND_LOCK && (word = find_word(words, trace_lock_type_words)) != NULL)
        return state(scenario, &operation->type, word);
    if (kind->value == VALUE_MANNER && !operation->has_value &&
        (word = find_word(words, trace_manner_words)) != NULL) {
        operation->event.value = word->bits;
        return operation->has_value = true;
    }
    if ((kind->operand == OPERAND_PROCESS && words_at(words, "parent")) ||
        (kind->value == VALUE_THREAD && words_at(words, "beside")))
        return read_relative(scenario, words, &operation->event);
    uint64_t number;
    if (!words->quoted && slice_to_wide_number(words->word, &number))
        return take_number(scenario, operation, number);
    if (kind->value != VALUE_STRING || operation->has_value)
        return refuse_word(scenario, words, operation);
    struct slice string = words_text(scenario, words);
    operation->event.value =
        trace_add_string(&scenario->reader->symbols, string.start, string.length);
    operation->has_value = true;
    return true;
}

static bool resolve(struct scenario *scenario, const struct words *operand,
                    struct trace_event *event) {
    enum trace_operand class = trace_operand_of(event->kind, event->flags);
    if (class >= OPERAND_NONE)
        return true;
    if (operand->ended) {
        const struct scenario_thread *thread = vector_slot(&scenario->threads, event->thread);
        if (thread->held.count == 0)
            return document_fail(&scenario->document, "%s holds no lock; say which one it unlocks",
                                 text_string(&scenario->actor));
        event->object = *vector_last(&thread->held);
        return true;
    }
    struct slice name = words_text(scenario, operand);
    if (class != OPERAND_THREAD && !scenario_is_named(scenario))
        return slice_to_wide_number(name, &event->object) ||
               document_fail(&scenario->document, "'%s' is not an address", name.start);
    event->object = name_number(&scenario->names, (enum trace_name_class) class, name);
    return true;
}

static void set_type(struct trace_event *event, uint8_t type) {
    if (trace_kinds[event->kind].operand == OPERAND_OBJECT)
        event->flags = type;
    else if (trace_kinds[event->kind].value == VALUE_LOCK_TYPE)
        event->value = type;
}

/* A lock's type or an object's class holds until another is stated. The first that is stated also
 * holds for the batch's earlier events, so `lock L` may come before `rdlock L`. */
static void apply_type(struct scenario *scenario, struct trace_event *event, struct stated stated,
                       bool of_rwlock) {
    enum trace_operand class = trace_kinds[event->kind].operand;
    uint64_t known = map_get(&scenario->types[class], event->object);
    if (of_rwlock && !(known & TYPE_STATED) && !(stated.mask & TRACE_LOCK_TYPE_MASK))
        stated = (struct stated){stated.bits | TRACE_RWLOCK, TRACE_LOCK_TYPE_MASK};
    uint8_t type = stated.mask & TRACE_LOCK_TYPE_MASK ? stated.bits : (uint8_t)known | stated.bits;
    if (stated.mask != 0 && known == TYPE_ASSUMED && scenario_is_named(scenario))
        vector_each (earlier, &scenario->events)
            if (trace_kinds[earlier->kind].operand == class && earlier->object == event->object)
                set_type(earlier, type);
    bool is_stated = stated.mask != 0 || (known & TYPE_STATED);
    map_put(&scenario->types[class], event->object, is_stated ? TYPE_STATED | type : TYPE_ASSUMED);
    set_type(event, type);
}

static uint8_t order_of(uint8_t kind, struct stated stated) {
    if (stated.mask != 0 && stated.bits != TRACE_ORDER_SEQUENTIAL)
        return stated.bits;
    return TRACE_ORDER_SEQUENTIAL | (kind != TRACE_ATOMIC_STORE ? TRACE_ORDER_ACQUIRE : 0) |
           (kind != TRACE_ATOMIC_LOAD ? TRACE_ORDER_RELEASE : 0);
}

static bool add_operation(struct scenario *scenario, const struct operation *operation) {
    struct trace_event event = operation->event;
    const struct trace_kind_info *kind = &trace_kinds[event.kind];
    event.flags = kind->flags == trace_order_words ? order_of(event.kind, operation->flags)
                                                   : operation->flags.bits;
    if (kind->value == VALUE_SIZE && !operation->has_value)
        event.value = 1;
    if (!resolve(scenario, &operation->operand, &event))
        return false;
    if (kind->operand == OPERAND_OBJECT)
        apply_type(scenario, &event, operation->flags, false);
    else if (kind->operand == OPERAND_LOCK)
        apply_type(scenario, &event, operation->type,
                   operation->verb.of_rwlock || (event.flags & TRACE_SHARED));
    return scenario_add(scenario, event);
}

bool read_operation(struct scenario *scenario, struct words *words, uint32_t thread) {
    struct operation operation = {.operand.ended = true, .mutex.ended = true};
    if (!find_verb(scenario, words, &operation.verb) || !read_operands(scenario, words, &operation))
        return false;
    const struct verb *verb = &operation.verb;
    operation.event = (struct trace_event){.thread = thread, .kind = verb->kind};
    operation.flags.bits = verb->flags;
    if (verb->flags != 0 && trace_kinds[verb->kind].operand == OPERAND_OBJECT)
        operation.flags.mask = UINT8_MAX;
    while (!words->ended && !words_at_place(words))
        if (!read_detail(scenario, words, &operation) || !words_advance(scenario, words))
            return false;
    if (!add_operation(scenario, &operation))
        return false;
    return verb->mutex_kind == 0 ||
           add_operation(scenario, &(struct operation){
                                       .event = {.thread = thread, .kind = verb->mutex_kind},
                                       .operand = operation.mutex,
                                       .flags.bits = TRACE_CONDITION,
                                   });
}
