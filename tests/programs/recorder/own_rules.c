/* Carries the suppressions RULES and the options OPTIONS, as ThreadSanitizer takes them. */
#ifdef RULES
const char *__tsan_default_suppressions(void) {
    return RULES;
}
#endif

#ifdef OPTIONS
const char *__tsan_default_options(void) {
    return OPTIONS;
}
#endif

int main(void) {
    return 0;
}
