/* What a just-in-time compiler does with its unwind tables. */
void __register_frame(void *table);
void __deregister_frame(void *table);

/* A common entry, one for a function at 0x1000, and the end. */
static _Alignas(8) char table[60] = "\x14\0\0\0\0\0\0\0\1zR\0\1\x78\x10\1\0\x0c\7\x08\x90\1\0\0"
                                    "\x1c\0\0\0\x1c\0\0\0\0\x10\0\0\0\0\0\0\x10";

int main(void) {
    __register_frame(table);
    __deregister_frame(table);
    return 0;
}
