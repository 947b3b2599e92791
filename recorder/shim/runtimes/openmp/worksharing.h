/* Sections, single blocks and dynamic loops. What one thread takes of them is in order, and the
 * first thread would often take all before the others wake. So the first few times that a thread
 * asks twice in a row at one place, it gives the others a moment to ask. */
#ifndef SNARL_OPENMP_WORKSHARING_H
#define SNARL_OPENMP_WORKSHARING_H

/* Notes that this thread has taken work, or has the head start of a master. */
void omp_end_turn(void);

#endif
