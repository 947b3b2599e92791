#include "recorder/collector/collect.h"

#include "recorder/collector/endings.h"
#include "recorder/collector/hangs.h"
#include "recorder/collector/launch.h"
#include "recorder/collector/linger.h"
#include "recorder/collector/merge.h"
#include "recorder/collector/relay.h"
#include "recorder/collector/scheduling.h"
#include "recorder/collector/standstill.h"
#include "support/stopwatch.h"

#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* In microseconds. */
enum {
    SHORTEST_SLEEP = 2000,
    LONGEST_SLEEP = 8000,
    PROBE_INTERVAL = 10000,
    WATCH_INTERVAL = 200000,
    FLUSH_INTERVAL = 1000000,
    /* How long the program's children may outlive it and still be recorded. */
    GRACE = 2000000,
};

struct reaped {
    pid_t pid;
    int status;
};

struct collection {
    const struct options *options;
    struct rings *rings;
    struct translator *translator;
    struct stream *stream;
    struct registry *registry;
    struct merger *merger;

    pid_t program;
    int program_status;
    bool program_has_ended;
    bool has_children;
    bool is_recording;
    bool killed_a_process;
    bool has_noted_interrupt;
    VECTOR(struct reaped) reaped;

    uint64_t start, now;  /* the rest count from `start` */
    uint64_t termination; /* when the first SIGTERM came, or 0 */
    uint64_t program_end, next_probe, next_watch, next_flush;
};

static bool is_due(const struct collection *collection, uint64_t *next, uint64_t interval) {
    if (collection->now < *next)
        return false;
    *next = collection->now + interval;
    return true;
}

static void reap_children(struct collection *collection) {
    struct reaped child;
    while ((child.pid = launch_reap(&child.status)) > 0) {
        vector_push(&collection->reaped, child);
        if (child.pid == collection->program && !collection->program_has_ended) {
            collection->program_has_ended = true;
            collection->program_status = child.status;
            collection->program_end = collection->now;
        }
    }
    collection->has_children = child.pid == 0;
}

static void end_all_processes(const struct collection *collection) {
    vector_each (process, &collection->registry->running)
        launch_signal((*process)->pid, SIGKILL);
}

/* Ends only the process that hangs, so that the rest of a test suite still runs. Without the
 * program itself, though, its children would be left to wait for it. */
static void end_hung_process(struct collection *collection, struct process *process) {
    process->is_hung = collection->killed_a_process = true;
    launch_signal(process->pid, SIGKILL);
    if (process->pid == collection->program)
        end_all_processes(collection);
}

/* Uses up the message. */
static void act_on_hang(struct collection *collection, struct process *process,
                        struct text *message) {
    bool ends = !collection->options->no_kill && !collection->options->pauses;
    char *name = process_name(&collection->stream->symbols, process);
    complain("deadlock in process %d (%s)%s", (int)process->pid, name, ends ? "; ending it" : "");
    deallocate(name);
    for (char *rest = message->items, *line; (line = strsep(&rest, "\n")) && line[0] != '\0';)
        complain("%s", line);
    text_free(message);
    process->standstill.was_reported = true;
    if (ends) {
        end_hung_process(collection, process);
    } else if (collection->options->pauses) {
        process->is_hung = true;
        scheduling_pause(process->pid);
    }
}

static void watch_for_deadlocks(struct collection *collection) {
    struct text message = {0};
    struct process *process;
    while ((process = find_hung_process(&collection->translator->watch,
                                        collection->registry->threads.items,
                                        &collection->stream->symbols, &message)))
        act_on_hang(collection, process, &message);
}

static void watch_for_standstills(struct collection *collection) {
    bool has_standstill = false;
    vector_each (place, &collection->registry->running) {
        struct process *process = *place;
        has_standstill |= standstill_update(collection->translator, process, collection->now);
        uint64_t termination = process->pid == collection->program ? collection->termination : 0;
        if (process->standstill.was_reported ||
            !standstill_is_final(process, termination, collection->now))
            continue;
        struct text message = {0};
        tell_standstill(process, &collection->stream->symbols, &message);
        act_on_hang(collection, process, &message);
    }
    __atomic_store_n(&collection->rings->control->has_standstill, has_standstill, __ATOMIC_RELAXED);
}

static void end_hung_run(struct collection *collection) {
    vector_each (process, &collection->registry->running)
        end_hung_process(collection, *process);
}

static void stop_recording(struct collection *collection) {
    struct stream *stream = collection->stream;
    collection->is_recording = false;
    rings_stop(collection->rings);
    if (stream->has_failed)
        return;
    complain("%s has reached --max-size; the program goes on unrecorded", stream->path);
    stream_add_notice(stream, TRACE_LOST, 0, TRACE_MAX_SIZE_CAUSE);
    stream_flush(stream);
}

static void watch_for_overtime(struct collection *collection) {
    if (!scheduling_is_overdue(collection->now))
        return;
    complain("the steered program does not come to an end; ending it");
    end_all_processes(collection);
}

/* A process that is seen to be gone before a round has all its records in that round. */
static size_t run_round(struct collection *collection) {
    if (is_due(collection, &collection->next_probe, PROBE_INTERVAL))
        registry_find_gone(collection->registry);
    bool is_hung = __atomic_load_n(&collection->rings->control->is_hung, __ATOMIC_ACQUIRE);
    size_t backlog = merger_run_round(collection->merger, collection->now);
    if (!stream_wants_more(collection->stream)) {
        stop_recording(collection);
        return 0;
    }
    if (collection->reaped.count > 0)
        merger_mark_time(collection->merger, collection->now);
    vector_each (child, &collection->reaped)
        registry_reaped(collection->registry, child->pid, child->status);
    collection->reaped.count = 0;
    if (!collection->has_children)
        vector_each (process, &collection->registry->running)
            (*process)->is_gone |= (*process)->ring_count == 0;
    registry_end_gone(collection->registry);
    vector_each (process, &collection->registry->running)
        linger_update(collection->rings->control, *process, collection->now);
    /* In a scheduled run, a long wait says nothing: time is virtual, and the scheduler knows. */
    if (is_hung) {
        end_hung_run(collection);
    } else if (!collection->options->takes_turns &&
               is_due(collection, &collection->next_watch, WATCH_INTERVAL)) {
        watch_for_deadlocks(collection);
        watch_for_standstills(collection);
        watch_for_overtime(collection);
    }
    if (is_due(collection, &collection->next_flush, FLUSH_INTERVAL))
        stream_flush(collection->stream);
    return backlog;
}

static void note_interrupt(struct collection *collection) {
    if (collection->termination == 0 && relay_saw_termination())
        collection->termination = collection->now;
    int number = relay_interrupt();
    if (number == 0 || collection->has_noted_interrupt)
        return;
    collection->has_noted_interrupt = true;
    stream_add(collection->stream,
               (struct trace_event){.kind = TRACE_INTERRUPT, .object = (uint64_t)number});
}

static bool is_over(const struct collection *collection) {
    if (scheduling_has_paused())
        return true;
    if (!collection->program_has_ended)
        return false;
    if (!collection->has_children || !collection->is_recording || relay_stops_waiting())
        return true;
    return !collection->options->wait_children &&
           collection->now - collection->program_end >= GRACE;
}

static void follow(struct collection *collection) {
    for (uint64_t sleep = SHORTEST_SLEEP;;) {
        /* Whoever wants attention from here on keeps the collector from sleeping. */
        __atomic_exchange_n(&collection->rings->control->asleep, 1, __ATOMIC_SEQ_CST);
        collection->now = stopwatch_microseconds() - collection->start;
        /* `snarl run` stands in for the program too, so what killed it was meant for that. */
        if (collection->options->parent != 0 && getppid() != collection->options->parent)
            relay_kill();
        reap_children(collection);
        collection->registry->is_interrupted = relay_interrupt() != 0;
        size_t backlog = collection->is_recording ? run_round(collection) : 0;
        bool is_last = is_over(collection);
        note_interrupt(collection);
        if (is_last)
            return;
        if (backlog > 0)
            sleep = SHORTEST_SLEEP;
        else if (sleep < LONGEST_SLEEP)
            sleep += sleep / 4;
        rings_sleep(collection->rings, collection->is_recording ? sleep : WATCH_INTERVAL);
    }
}

static void close_processes(struct collection *collection) {
    if (!collection->is_recording) {
        registry_reaped(collection->registry, collection->program, collection->program_status);
        registry_abandon(collection->registry);
        return;
    }
    rings_stop(collection->rings);
    merger_mark_time(collection->merger, collection->now);
    size_t count = registry_abandon(collection->registry);
    if (count > 0 && !scheduling_has_paused()) {
        char *notice = format_string("%zu %s outlived the program and went on unrecorded; "
                                     "--wait-children records to the end",
                                     count, count == 1 ? "process" : "processes");
        complain("%s", notice);
        stream_add_notice(collection->stream, TRACE_LIMIT, 0, notice);
        deallocate(notice);
    }
}

static int exit_status(const struct collection *collection) {
    int status = collection->program_status;
    /* Otherwise a signal has ended the program before it began. */
    if (collection->registry->threads.count == 0 && WIFEXITED(status) && collection->is_recording) {
        char *cause = format_string(
            "%s never loaded the recorder: it did not get as far as main, or it or its interpreter "
            "is statically linked or privileged",
            collection->options->command[0]);
        complain("%s", cause);
        stream_add_notice(collection->stream, TRACE_LOST, 0, cause);
        deallocate(cause);
        return WEXITSTATUS(status) == EXIT_NOT_FOUND ? EXIT_NOT_FOUND : EXIT_RECORDER_FAILED;
    }
    if (collection->killed_a_process)
        return EXIT_HUNG;
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

int collect(pid_t program, const struct options *options, struct rings *rings,
            struct translator *translator) {
    struct collection collection = {
        .options = options,
        .rings = rings,
        .translator = translator,
        .stream = translator->stream,
        .registry = &translator->registry,
        .merger = merger_create(rings, translator),
        .program = program,
        .is_recording = true,
        .start = stopwatch_microseconds(),
        .next_flush = FLUSH_INTERVAL,
    };
    follow(&collection);
    relay_end();
    close_processes(&collection);
    merger_destroy(collection.merger);
    vector_free(&collection.reaped);
    return exit_status(&collection);
}
