/* A program of several scenes, of which its first argument picks one. */
#ifndef SCENES_H
#define SCENES_H

#include "../../cases/case.h"

#include <stdio.h>
#include <string.h>

#define require(condition)                                                                         \
    ((condition) ? (void)0 : (fprintf(stderr, "failed in line %d\n", __LINE__), abort()))

/* The second argument. */
static long scene_count;

struct scene {
    const char *name;
    void (*play)(void);
};

static inline int play_scene(const struct scene *scenes, int count, char **arguments) {
    require(count >= 2);
    scene_count = count > 2 ? strtol(arguments[2], NULL, 10) : 1;
    for (; strcmp(scenes->name, arguments[1]) != 0; scenes++)
        require(scenes[1].name != NULL);
    scenes->play();
    return 0;
}

#define SCENE(name)                                                                                \
    { #name, name }
#define SCENES(...)                                                                                \
    int main(int count, char **arguments) {                                                        \
        return play_scene((const struct scene[]){__VA_ARGS__, {0}}, count, arguments);             \
    }

#endif
