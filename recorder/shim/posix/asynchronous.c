/* POSIX asynchronous I/O. A request touches its buffer when it is queued, and whoever learns that
 * it is done comes after that. The 64-bit forms have the same layout. */
#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/notifications.h"

#include <aio.h>

static void will_queue(struct aiocb *request, int operation, uintptr_t caller) {
    if (operation != LIO_NOP && request->aio_nbytes <= INT_MAX && shim_instrumented(caller))
        (operation == LIO_READ ? shim_write : shim_read)(request->aio_buf, request->aio_nbytes,
                                                         caller);
    descriptor_use(request->aio_fildes, caller);
    if (operation == LIO_WRITE)
        channel_send(request->aio_fildes, caller);
    edge_signal((uintptr_t)request, caller);
    notification_request(&request->aio_sigevent, caller);
}

/* glibc notes the operation in the request, whichever call queued it. */
static void completed(const struct aiocb *request, uintptr_t caller) {
    edge_wait((uintptr_t)request, caller);
    if (request->aio_lio_opcode == LIO_READ)
        channel_receive(request->aio_fildes, caller);
}

static void will_queue_all(struct aiocb *const *list, int count, uintptr_t caller) {
    for (int i = 0; i < count; i++)
        if (list[i] != NULL && list[i]->aio_lio_opcode != LIO_NOP)
            will_queue(list[i], list[i]->aio_lio_opcode, caller);
}

static void awaited(const struct aiocb *const *list, int count, uintptr_t caller) {
    for (int i = 0; i < count; i++)
        if (list[i] != NULL && REAL(aio_error)(list[i]) != EINPROGRESS)
            completed(list[i], caller);
}

#include "recorder/shim/posix/asynchronous.def"
