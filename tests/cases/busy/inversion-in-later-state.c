/* expect: none */
/* twin: none */
/* A state machine takes the other order only in a state that follows the first order. The state is
 * the number of a switch, and in the twin a pointer to a function. */
#include "orders.h"

enum state { IDLE, READING, WRITING, FLUSHING, CLOSING, CLOSED };

MUTEX(mutex);
static enum state state;
static int bytes_read, bytes_written, flushes, closings;

static void idle(void) {}

static void (*action)(void) = idle;

static void early(void) {
    forward();
    lock(mutex);
    state = CLOSING;
    action = backward;
    unlock(mutex);
}

APART void step_by_number(void) {
    lock(mutex);
    enum state present = *(volatile enum state *)&state;
    unlock(mutex);
    switch (present) {
    case IDLE:
        idle();
        break;
    case READING:
        bytes_read++;
        break;
    case WRITING:
        bytes_written++;
        break;
    case FLUSHING:
        flushes++;
        break;
    case CLOSING:
        backward();
        break;
    case CLOSED:
        closings++;
        break;
    }
}

APART void step_by_pointer(void) {
    lock(mutex);
    void (*present)(void) = action;
    unlock(mutex);
    present();
}

static void late(void) {
    if (getenv("TWIN") != NULL)
        step_by_pointer();
    else
        step_by_number();
}

int main(void) {
    in_turn();
    return bytes_read + bytes_written + flushes + closings;
}
