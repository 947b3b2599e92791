/* Gives each name a number, and the same one every time. Any thread may ask. */
#ifndef SYMBOLS_H
#define SYMBOLS_H

/* -1 if the table is full. The name must outlive the table. */
int symbol_of(const char *name);

#endif
