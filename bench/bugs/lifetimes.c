/* Objects that go while they are in use. Freed ones are marked, so that a late use fails. */
#include "bugs.h"

struct object {
    volatile bool is_alive;
    atomic_int references;
};

MUTEX(mutex);
static struct object *volatile shared;

static void create_shared(void) {
    struct object *object = malloc(sizeof *object);
    assert(object != NULL);
    *object = (struct object){true, 1};
    shared = object;
}

/* The memory stays, since what the allocator writes there might pass for life. */
static void destroy(struct object *object) {
    assert(object != NULL && object->is_alive);
    object->is_alive = false;
}

/* A driver counts a request only after it has looked whether it is being stopped. */
static volatile bool is_stopping, is_stopped;
static int pending = 1;

static bool finish_request(void) {
    bool was_last = false;
    LOCKED (mutex)
        was_last = --pending == 0;
    return was_last;
}

static void stop_driver(void) {
    is_stopping = true;
    if (finish_request())
        is_stopped = true;
}

static void serve_request(void) {
    if (is_stopping)
        return;
    LOCKED (mutex)
        pending++;
    assert(!is_stopped);
    finish_request();
}

void bluetooth_bug(int size) {
    start(size - 1, serve_request);
    start(1, stop_driver);
}

static void use_if_present(void) {
    if (shared != NULL)
        LOCKED (mutex)
            assert(shared->is_alive);
}

static void revoke_shared(void) {
    LOCKED (mutex)
        shared = NULL;
}

void check_then_use_bug(int size) {
    create_shared();
    start(size - 1, use_if_present);
    start(1, revoke_shared);
}

static void look_up_and_use(void) {
    struct object *object = NULL;
    LOCKED (mutex)
        object = shared;
    assert(object == NULL || object->is_alive);
}

static void unlink_and_destroy(void) {
    struct object *object = NULL;
    LOCKED (mutex) {
        object = shared;
        shared = NULL;
    }
    destroy(object);
}

void use_after_free_bug(int size) {
    create_shared();
    start(size - 1, look_up_and_use);
    start(1, unlink_and_destroy);
}

/* Here the allocator itself notices. */
static void free_and_unlink(void) {
    struct object *object = NULL;
    LOCKED (mutex)
        object = shared;
    free(object);
    LOCKED (mutex)
        shared = NULL;
}

void double_free_bug(int size) {
    create_shared();
    start(size, free_and_unlink);
}

/* A look-up takes a reference to an object whose last one has just gone. */
static void put(struct object *object) {
    if (--object->references > 0)
        return;
    LOCKED (mutex)
        shared = NULL;
    destroy(object);
}

static void get_and_put(void) {
    struct object *object = NULL;
    LOCKED (mutex)
        if ((object = shared) != NULL)
            object->references++;
    if (object != NULL)
        put(object);
}

void revived_reference_bug(int size) {
    create_shared();
    struct object *own = shared;
    start(size - 1, get_and_put);
    put(own);
}

/* Users share one instance, which the first makes and the last destroys. A newcomer may count
 * itself in just as the last has counted itself out. */
static atomic_int users;

static void use_shared_instance(void) {
    users++;
    LOCKED (mutex)
        if (shared == NULL)
            create_shared();
    assert(shared->is_alive);
    if (--users == 0) {
        destroy(shared);
        shared = NULL;
    }
}

void shared_instance_bug(int size) {
    start(size, use_shared_instance);
}
