/* The occurrences of the dependencies that may deadlock, each with what must come before it, and
 * their division into groups that can be searched apart. */
#ifndef SNARL_DEADLOCK_REQUEST_LOG_H
#define SNARL_DEADLOCK_REQUEST_LOG_H

#include "analyzer/detect/deadlock/dependency.h"
#include "analyzer/replay/clock.h"

struct request {
    struct event_ref event;
    uint32_t site, dependency;
    struct clock past; /* what precedes it in every schedule */
};

/* A zeroed log is empty. */
struct request_log {
    struct dependency_table table;
    VECTOR(struct request) requests;
};

/* In the order of the trace. */
void request_log_add(struct request_log *log, uint32_t dependency, const struct event *event,
                     struct clock past);
void request_log_free(struct request_log *log);

/* One thread's requests of one dependency, in order. */
struct requester {
    const struct request *requests;
    uint32_t count;
};

struct requester_range {
    uint32_t first, count;
};

/* Requests of two or more threads that lie in one strongly connected component, and in one era: no
 * point of the run has some of them wholly before it and the rest wholly after. */
struct request_group {
    dependency_list dependencies;
    VECTOR(struct requester_range) ranges; /* by dependency */
    VECTOR(struct requester) requesters;
    uint32_t thread_count;
};

/* Every set of requests that can deadlock lies within one of the groups. */
struct request_groups {
    VECTOR(struct request_group) all;
    struct request *requests; /* sorted copies, which borrow the log's clocks */
};

struct request_groups request_log_groups(const struct request_log *log, struct program *program);
void request_groups_free(struct request_groups *groups);

#endif
