/* The firmware of a satellite navigation receiver, much reduced. Frames of samples go from an
 * interrupt through the tracker to the navigator, by queues and without a lock, which is correct.
 * Five other things are not. Each is marked RACE, and building with -DFIXED mends them all. */
#include "port/rtos.h"

#include <stdio.h>

#ifndef FIXED
#define FIXED 0
#endif

enum { INTERRUPTS = 40, FRAMES = 8, SAMPLES = 16, FIRST_FIX = 1 };

struct frame {
    long time;
    int samples[SAMPLES];
    int range;
};

static struct frame frame_memory[FRAMES];
static struct rtos_partition frames;
static void *raw_slots[FRAMES], *tracked_slots[FRAMES];
static struct rtos_queue raw_frames, tracked_frames; /* NULL ends the stream */
static struct rtos_events status;
static struct rtos_semaphore powered;

static long clock_ticks; /* under disabled interrupts */

static struct rtos_mutex settings_lock;
static int gain = 1;
static int filter[SAMPLES]; /* changed only while the tracker is suspended */

static struct rtos_mutex solution_lock;
static bool have_position;
static int position;

static struct rtos_mutex statistics_lock;
static int fix_count;

static long first_fix_time; /* announced by FIRST_FIX */

static void on_samples(void) {
    long now = ++clock_ticks;
    struct frame *frame = rtos_partition_get(&frames, RTOS_NO_WAIT);
    if (frame == NULL)
        return;
    frame->time = now;
    for (int i = 0; i < SAMPLES; i++)
        frame->samples[i] = (int)(now + i) % 7;
    rtos_queue_send(&raw_frames, frame, RTOS_NO_WAIT);
}

static void run_radio(void) {
    rtos_semaphore_take(&powered, RTOS_FOREVER);
    for (int i = 0; i < INTERRUPTS; i++) {
        rtos_interrupt(on_samples);
        rtos_delay(1);
    }
    rtos_queue_send(&raw_frames, NULL, RTOS_FOREVER);
}

static struct frame *next_frame(struct rtos_queue *queue) {
    void *frame = NULL;
    rtos_queue_receive(queue, &frame, RTOS_FOREVER);
    return frame;
}

static int current_gain(void) {
    if (!FIXED)
        return gain; /* RACE: trusts in having the highest priority */
    rtos_mutex_lock(&settings_lock, RTOS_FOREVER);
    int value = gain;
    rtos_mutex_unlock(&settings_lock);
    return value;
}

static void run_tracker(void) {
    for (struct frame *frame; (frame = next_frame(&raw_frames)) != NULL;) {
        int scale = current_gain();
        frame->range = 0;
        for (int i = 0; i < SAMPLES; i++) {
            frame->samples[i] *= scale;
            frame->range += frame->samples[i] * filter[i];
        }
        rtos_queue_send(&tracked_frames, frame, RTOS_FOREVER);
    }
    rtos_queue_send(&tracked_frames, NULL, RTOS_FOREVER);
}

static void announce_first_fix(long time) {
    if (!FIXED)
        rtos_events_set(&status, FIRST_FIX);
    first_fix_time = time; /* RACE: written after it was announced */
    if (FIXED)
        rtos_events_set(&status, FIRST_FIX);
}

static void run_navigator(void) {
    bool first = true;
    for (struct frame *frame; (frame = next_frame(&tracked_frames)) != NULL; first = false) {
        rtos_mutex_lock(&solution_lock, RTOS_FOREVER);
        position = (position + frame->range) / 2;
        have_position = true;
        rtos_mutex_unlock(&solution_lock);

        rtos_mutex_lock(&statistics_lock, RTOS_FOREVER);
        fix_count++;
        rtos_mutex_unlock(&statistics_lock);

        if (first)
            announce_first_fix(frame->time);
        rtos_partition_put(&frames, frame);
    }
}

static void run_display(void) {
    rtos_delay(10);
    if (!FIXED && !have_position) /* RACE: a read before the lock */
        return;
    rtos_mutex_lock(&solution_lock, RTOS_FOREVER);
    if (have_position)
        printf("position %d\n", position);
    rtos_mutex_unlock(&solution_lock);
}

static void run_telemetry(void) {
    rtos_events_wait(&status, FIRST_FIX, RTOS_FOREVER);
    printf("first fix at tick %ld\n", first_fix_time);
}

static void run_watchdog(void) {
    rtos_delay(20);
    if (FIXED)
        rtos_interrupts_disable();
    long seen = clock_ticks; /* RACE: read with interrupts enabled */
    if (FIXED)
        rtos_interrupts_enable();
    printf("the radio is %s\n", seen > 0 ? "alive" : "silent");
}

static void run_console(void) {
    rtos_delay(15);
    rtos_mutex_lock(&settings_lock, RTOS_FOREVER);
    gain = 2;
    rtos_mutex_unlock(&settings_lock);

    if (FIXED)
        rtos_mutex_lock(&statistics_lock, RTOS_FOREVER);
    fix_count = 0; /* RACE: a statistic reset without its lock */
    if (FIXED)
        rtos_mutex_unlock(&statistics_lock);
}

enum { RADIO, TRACKER, NAVIGATOR, DISPLAY, TELEMETRY, WATCHDOG, CONSOLE, TASKS };

static struct rtos_task tasks[TASKS] = {
    [RADIO] = {.name = "radio", .entry = run_radio},
    [TRACKER] = {.name = "tracker", .priority = 6, .entry = run_tracker},
    [NAVIGATOR] = {.name = "navigator", .priority = 5, .entry = run_navigator},
    [DISPLAY] = {.name = "display", .priority = 4, .entry = run_display},
    [TELEMETRY] = {.name = "telemetry", .priority = 3, .entry = run_telemetry},
    [WATCHDOG] = {.name = "watchdog", .priority = 2, .entry = run_watchdog},
    [CONSOLE] = {.name = "console", .priority = 1, .entry = run_console},
};

static void calibrate(void) {
    rtos_task_suspend(&tasks[TRACKER]);
    for (int i = 0; i < SAMPLES; i++)
        filter[i] = i % 3;
    rtos_task_resume(&tasks[TRACKER]);
}

int main(void) {
    rtos_partition_init(&frames, frame_memory, sizeof *frame_memory, FRAMES);
    rtos_queue_init(&raw_frames, raw_slots, FRAMES);
    rtos_queue_init(&tracked_frames, tracked_slots, FRAMES);
    for (int i = 0; i < TASKS; i++)
        rtos_task_start(&tasks[i]);
    rtos_semaphore_give(&powered);
    rtos_delay(5);
    calibrate();
    for (int i = 0; i < TASKS; i++)
        rtos_task_join(&tasks[i]);
    return 0;
}
