/* Each library call touches the start of a buffer of its own, while another thread writes one byte
 * of each: the last that the call touches or, with an argument, the one after it. */
#include <arpa/inet.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>
#include <wchar.h>

#define TEXT "abcdefg"

/* Newer versions of clang call these. */
typeof(memcpy) __tsan_memcpy, __tsan_memmove;
typeof(memset) __tsan_memset;

static volatile size_t five = 5, result;
static const char *volatile text = TEXT;
static _Alignas(wchar_t) char other[32];
static FILE *stream, *zeros;
static int unbound;

static struct call {
    const char *name;
    void (*make)(char *it);
    size_t size;
    _Alignas(char *) char buffer[32];
} calls[64], *end = calls;

/* What a call does with `it`, and how many bytes of it that takes. */
#define CALL(name, size, expression)                                                               \
    static void call_##name(char *it) {                                                            \
        result = (size_t)(expression);                                                             \
    }                                                                                              \
    __attribute__((constructor)) static void add_##name(void) {                                    \
        *end++ = (struct call){"call_" #name, call_##name, size, TEXT};                            \
    }

CALL(memcpy, 5, memcpy(other, it, five))
CALL(memmove, 5, memmove(it, TEXT, five))
CALL(hook_memcpy, 5, __tsan_memcpy(other, it, five))
CALL(hook_memmove, 5, __tsan_memmove(it, TEXT, five))
CALL(hook_memset, 5, __tsan_memset(it, 'x', five))
CALL(memccpy, 3, memccpy(other, it, 'c', five))
CALL(memcmp, 3, memcmp(it, "abXde", five))
CALL(memchr, 4, memchr(it, 'd', five))
CALL(strlen, 8, strlen(it))
CALL(strnlen, 5, strnlen(it, five))
CALL(strcpy, 8, strcpy(it, text))
CALL(strncpy, 5, strncpy(other, it, five))
CALL(strcat, 15, strcat(it, text))
CALL(strncat, 13, strncat(it, text, five))
CALL(strcmp, 2, strcmp(it, "aXcdefg"))
CALL(strncasecmp, 5, strncasecmp(it, "ABCDEFG", five))
CALL(strchr, 2, strchr(it, 'b'))
CALL(strrchr, 8, strrchr(it, 'b'))
CALL(strstr, 4, strstr(it, "cd"))
CALL(strspn, 3, strspn(it, "ab"))
CALL(strdup, 8, strdup(it))
CALL(wmemcpy, 20, wmemcpy((wchar_t *)other, (wchar_t *)it, five))
CALL(wmemset, 20, wmemset((wchar_t *)it, L'x', five))
CALL(wcscpy, 12, wcscpy((wchar_t *)other, (wchar_t *)it))
CALL(wcslen, 12, wcslen((wchar_t *)it))
CALL(ctime_r, 26, ctime_r(&(time_t){0}, it))
CALL(inet_ntop, 8, inet_ntop(AF_INET, "\1\2\3\4", it, 16))
CALL(readlink, 5, readlink("/proc/self/exe", it, five))
CALL(snprintf, 5, snprintf(it, five, "%s", text))
CALL(asprintf, sizeof(char *), asprintf((char **)it, "%zu", five))
CALL(fprintf, 3, fprintf(stream, "%*d %Lf %lld %%%.3s", 2, 1, 1.0L, 1LL, it))
CALL(fputs, 8, fputs(it, stream))
CALL(fwrite, 5, fwrite(it, 1, five, stream))
CALL(fread, 5, fread(it, 1, five, zeros))
CALL(read, 5, read(fileno(zeros), it, five))
CALL(writev, 5, writev(fileno(stream), &(struct iovec){it, five}, 1))
CALL(numbered, 2, snprintf(other, five, "%3$.2s%2$*1$f", 1, 1.0, it))
CALL(format, 8, snprintf(other, five, it, 0))
CALL(scan_input, 8, sscanf(it, "%s", other))
CALL(scan_word, 5, sscanf("1 word", "%*d %9s", it))
CALL(scan_short, 2, sscanf("x 7", "%2$c %1$hd", (short *)it, other))
CALL(scan_count, 4, sscanf("7", "%c%n", other, (int *)it))
CALL(strtol, 7, strtol(it, NULL, 16))
CALL(strtol_end, sizeof(char *), strtol("1", (char **)it, 10))
CALL(strsep, 3, strsep(&it, "c"))
CALL(wcscmp, 4, wcscmp((wchar_t *)it, L"a"))
CALL(pipe, 8, pipe((int *)it))
CALL(poll, 8, poll((struct pollfd *)it, 1, 0))
CALL(getsockopt, 4, getsockopt(unbound, SOL_SOCKET, SO_TYPE, it, &(socklen_t){8}))
CALL(getsockname, 5, getsockname(unbound, (struct sockaddr *)it, &(socklen_t){5}))
CALL(access, 8, access(it, F_OK))
CALL(realpath, 2, realpath("/.", it))
CALL(rand_r, 4, rand_r((unsigned *)it))

/* It writes what was there at the start. */
static void *poke(void *beyond) {
    static const char original[32] = TEXT;
    for (struct call *call = calls; call < end; call++) {
        size_t at = call->size - (beyond == NULL);
        call->buffer[at] = original[at];
    }
    return NULL;
}

int main(int count, char **arguments) {
    stream = fopen("/dev/null", "w");
    zeros = fopen("/dev/zero", "r");
    unbound = socket(AF_INET, SOCK_DGRAM, 0);
    pthread_t poker;
    pthread_create(&poker, NULL, poke, count > 1 ? arguments : NULL);
    for (struct call *call = calls; call < end; call++) {
        call->make(call->buffer);
        puts(call->name);
    }
    return pthread_join(poker, NULL);
}
