/* The search settles a set of lines with its first cycle. To find that finding's other instances,
 * a second search tells dependencies apart by class: their line, their caller and the lock that
 * they wait for. These are the judges of both searches, which stand before the real one. */
#ifndef SNARL_DEADLOCK_CYCLE_INSTANCES_H
#define SNARL_DEADLOCK_CYCLE_INSTANCES_H

#include "analyzer/detect/deadlock/judge.h"
#include "analyzer/engine/sieve.h"

/* Of the dependencies at lines without a cycle. */
enum { IDLE_CLASS = 0 };

struct cycle_finding {
    struct sieve sieve;
    bool has_more;
};

/* Set the first two; the rest starts zeroed. */
struct cycle_instances {
    struct program *program;
    struct cycle_judge judge;

    VECTOR(struct cycle_finding) findings;
    struct map finding_index; /* hash_lines() -> 1 + an index */
    size_t longest;           /* of their first cycles */
    struct map classes;       /* their keys -> their numbers */
    number_list class_counts; /* by line */
    bool has_choice;          /* some line has several classes */
};

struct cycle_judge first_judge(struct cycle_instances *instances);
struct cycle_judge second_judge(struct cycle_instances *instances);

/* Between the searches: a copy of the dependencies with classes in place of lines. */
dependency_list classify(struct cycle_instances *instances, const dependency_list *dependencies);

void cycle_instances_free(struct cycle_instances *instances);

/* Stands for the set of the sides' lines. */
uint64_t hash_lines(struct program *program, const struct side *sides, size_t count);

#endif
