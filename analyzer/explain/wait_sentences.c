#include "analyzer/explain/wait_sentences.h"

static const char *thread_of(const struct evidence *evidence, size_t side) {
    return thread_label(evidence->describer, evidence->instance->sides[side].event.thread);
}

static const char *lock_of(const struct evidence *evidence, size_t side) {
    return lock_label(evidence->describer, evidence->instance->sides[side].object);
}

static void explain_blocked_signaller(struct text *why, const struct evidence *evidence) {
    bool is_once = evidence->instance->sides[0].object == WAIT_ONCE;
    text_printf(why, "%s holds %s and ", thread_of(evidence, 0), lock_of(evidence, 1));
    text_add_side_action(why, evidence, 0);
    text_printf(why, ". Only %s can end that wait, and it asks for %s %s. ", thread_of(evidence, 1),
                lock_of(evidence, 1), is_once ? "inside the initialiser" : "on its way there");
    text_add(why, is_once ? "Initialise before taking the lock, or take none in the initialiser"
                          : "Release the lock before the wait");
}

void explain_wait(struct text *why, const struct evidence *evidence) {
    const char *waiter = thread_of(evidence, 0), *other = thread_of(evidence, 1);
    switch (evidence->instance->flaw) {
    case FLAW_SIGNALLER_BLOCKED:
        explain_blocked_signaller(why, evidence);
        break;
    case FLAW_HELD_AT_FORK:
        text_printf(why,
                    "%s can hold %s when %s forks. The child gets the lock as held, with no thread "
                    "to release it, and then asks for it. Hold the lock across the fork with "
                    "pthread_atfork(), or take no lock in the child",
                    other, lock_of(evidence, 1), thread_of(evidence, 2));
        break;
    case FLAW_HELD_IN_HANDLER:
        text_printf(why,
                    "%s takes %s in a signal handler, and elsewhere with that signal unblocked. If "
                    "the signal comes there, the handler waits for its own thread. Block the "
                    "signal around the section, or only set a flag in the handler",
                    waiter, lock_of(evidence, 0));
        break;
    case FLAW_UNGUARDED_CHANGE:
        text_printf(why,
                    "what %s tests before it waits is changed without the mutex. So %s can signal "
                    "between the test and the wait, and no later signal comes. Make the change "
                    "under the mutex, even if it is atomic",
                    waiter, other);
        break;
    case FLAW_NO_TEST:
        text_printf(why,
                    "%s waits without testing, in the same section, anything that %s changes. If "
                    "the signal comes first, nothing tells of it, and no later one comes. Set a "
                    "flag under the mutex, and wait in a loop that tests it",
                    waiter, other);
        break;
    case FLAW_SKIPPED_SIGNAL:
        text_printf(why,
                    "%s and %s both wait, and %s signals only if it finds one certain value, which "
                    "it then changes. If it comes again before the thread that it woke has run, it "
                    "gives no second signal. Signal every time, or broadcast",
                    waiter, thread_of(evidence, 2), other);
        break;
    default:
        text_printf(why,
                    "%s makes the same test as %s, and waits too if it comes before the change. "
                    "But %s signals only once, which wakes one of them. Broadcast instead",
                    waiter, thread_of(evidence, 2), other);
    }
}
