/* The shared libraries whose locks and hand-overs the shim has an adapter for. */
#ifndef SNARL_PROTOCOL_ADAPTED_LIBRARIES_H
#define SNARL_PROTOCOL_ADAPTED_LIBRARIES_H

#include <string.h>

enum adapter {
    ADAPTER_NONE,
    ADAPTER_ABSEIL,
    ADAPTER_BOOST,
    ADAPTER_GLIB,
    ADAPTER_LIBCXX,
    ADAPTER_QT,
    ADAPTER_TBB,
    ADAPTER_URCU,
    ADAPTER_URING,
};

/* `name` is a soname, or a file's name without its folder. */
static inline enum adapter adapter_of_library(const char *name) {
    static const struct {
        char prefix[28];
        enum adapter adapter;
    } libraries[] = {
        {"libabsl_base.so", ADAPTER_ABSEIL},
        {"libabsl_spinlock_wait.so", ADAPTER_ABSEIL},
        {"libabsl_synchronization.so", ADAPTER_ABSEIL},
        {"libboost_context.so", ADAPTER_BOOST},
        {"libboost_fiber.so", ADAPTER_BOOST},
        {"libboost_thread.so", ADAPTER_BOOST},
        {"libc++.so.1", ADAPTER_LIBCXX},
        {"libgio-2.0.so", ADAPTER_GLIB},
        {"libglib-2.0.so", ADAPTER_GLIB},
        {"libgobject-2.0.so", ADAPTER_GLIB},
        {"libQt5Concurrent.so", ADAPTER_QT},
        {"libQt5Core.so", ADAPTER_QT},
        {"libQt6Concurrent.so", ADAPTER_QT},
        {"libQt6Core.so", ADAPTER_QT},
        {"libtbb.so.12", ADAPTER_TBB},
        {"libtbbmalloc.so", ADAPTER_TBB},
        {"liburcu-bp.so", ADAPTER_URCU},
        {"liburcu-mb.so", ADAPTER_URCU},
        {"liburcu-memb.so", ADAPTER_URCU},
        {"liburcu-qsbr.so", ADAPTER_URCU},
        {"liburcu-signal.so", ADAPTER_URCU},
        {"liburcu.so", ADAPTER_URCU},
        {"liburing.so.2", ADAPTER_URING},
    };
    for (size_t i = 0; i < sizeof libraries / sizeof *libraries; i++)
        if (strncmp(name, libraries[i].prefix, strlen(libraries[i].prefix)) == 0)
            return libraries[i].adapter;
    return ADAPTER_NONE;
}

#endif
