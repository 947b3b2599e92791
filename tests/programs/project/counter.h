#ifndef COUNTER_H
#define COUNTER_H

int counter_add(void);

#endif
