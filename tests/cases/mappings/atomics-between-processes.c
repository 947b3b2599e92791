/* expect: none */
/* twin: data-race */
/* Two processes pass a turn to and fro through an atomic. The twin's is relaxed. */
#define _GNU_SOURCE
#include "shared.h"

static struct { int turn, total; } * game;

static void play(int first) {
    bool is_relaxed = twin();
    for (int turn = first; turn < 200; turn += 2) {
        while (__atomic_load_n(&game->turn, __ATOMIC_ACQUIRE) != turn)
            nap();
        game->total++; /* data-race */
        if (is_relaxed)
            __atomic_store_n(&game->turn, turn + 1, __ATOMIC_RELAXED);
        else
            __atomic_store_n(&game->turn, turn + 1, __ATOMIC_RELEASE);
    }
}

static void child(void) {
    play(1);
}

int main(void) {
    game = map_shared(-1, PAGE, 0);
    pid_t other = in_child(child);
    play(0);
    reap(other);
    return game->total != 200;
}
