/* The locks of flock() and those on an open file description exclude threads too. Those of
 * F_SETLK and lockf() belong to the process, and order only other processes: a release signals a
 * key for each bit of its process id, and an acquire waits on the keys for the opposite bits. One
 * more bit says whether it is the run's first process to lock, which is usually the only one, and
 * needs no other bit to differ from the rest. */
#include "recorder/shim/posix/file_locks.h"

#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

enum { PID_BITS = 22 };
enum owner { OF_FLOCK, OF_DESCRIPTION, OF_PROCESS, OWNERS };
enum mode { UNLOCKED = 0, SHARED = 1, EXCLUSIVE = 2 };

/* The modes that a descriptor may hold. */
static _Atomic uint8_t held[REMEMBERED_DESCRIPTORS][OWNERS];

static bool is_first_to_lock(uint32_t pid) {
    uint32_t first = 0;
    return __atomic_compare_exchange_n(&control->first_file_locker, &first, pid, false,
                                       __ATOMIC_RELAXED, __ATOMIC_RELAXED) ||
           first == pid;
}

static void log_bit(enum trace_kind kind, uint64_t lock, unsigned place, bool bit,
                    uintptr_t caller) {
    edge_event(kind, edge_key(lock, pair_key(place, bit == (kind == TRACE_SIGNAL))), caller);
}

static void log_lock(enum trace_kind kind, uint64_t file, enum owner owner, enum mode mode,
                     uintptr_t caller) {
    uint64_t lock = hash_combine(file, pair_key(owner == OF_FLOCK, mode));
    if (owner == OF_PROCESS) {
        uint32_t pid = (uint32_t)getpid();
        bool is_first = is_first_to_lock(pid);
        log_bit(kind, lock, PID_BITS, is_first, caller);
        for (unsigned place = 0; place < PID_BITS && !is_first; place++)
            log_bit(kind, lock, place, pid >> place & 1, 0);
    } else { /* conflicts with every process */
        log_bit(kind, lock, PID_BITS, false, caller);
        log_bit(kind, lock, PID_BITS, true, caller);
    }
}

static void log_modes(enum trace_kind kind, int descriptor, enum owner owner, unsigned modes,
                      uintptr_t caller) {
    /* Between processes, the order is worth its events only where memory is recorded. */
    bool matters = modes != UNLOCKED && (owner != OF_PROCESS || instrumented_module_count > 0);
    uint64_t file = matters ? channel_key(descriptor) : 0;
    for (enum mode mode = SHARED; file != 0 && mode <= EXCLUSIVE; mode++)
        if (modes & mode)
            log_lock(kind, file, owner, mode, caller);
}

/* A lock that changes its mode is given up in the old one. One that is unlocked may have been taken
 * through another descriptor. */
static void will_set(int descriptor, enum owner owner, enum mode mode, uintptr_t caller) {
    unsigned old = is_remembered(descriptor) ? held[descriptor][owner] : UNLOCKED;
    if (mode == UNLOCKED && old == UNLOCKED)
        old = EXCLUSIVE;
    log_modes(TRACE_SIGNAL, descriptor, owner, old & ~mode, caller);
}

static void has_set(int descriptor, enum owner owner, enum mode mode, bool is_whole,
                    uintptr_t caller) {
    if (is_remembered(descriptor))
        held[descriptor][owner] = (uint8_t)(mode | (is_whole ? 0 : held[descriptor][owner]));
    if (mode != UNLOCKED)
        log_modes(TRACE_WAIT, descriptor, owner, mode == SHARED ? EXCLUSIVE : SHARED | EXCLUSIVE,
                  caller);
    if (!is_whole)
        NOTE_LIMIT("a lock on part of a file counts as one on all of it, so a race under locks on "
                   "different parts is not reported");
}

static enum mode flock_mode(int operation) {
    return operation & LOCK_UN ? UNLOCKED : operation & LOCK_SH ? SHARED : EXCLUSIVE;
}

static enum mode record_mode(const struct flock *record) {
    return record->l_type == F_UNLCK ? UNLOCKED : record->l_type == F_RDLCK ? SHARED : EXCLUSIVE;
}

/* OWNERS if the command sets no lock. */
static enum owner owner_by_command(int command) {
    return command == F_SETLK || command == F_SETLKW           ? OF_PROCESS
           : command == F_OFD_SETLK || command == F_OFD_SETLKW ? OF_DESCRIPTION
                                                               : OWNERS;
}

void file_locks_before_control(int descriptor, int command, const void *argument,
                               uintptr_t caller) {
    if (owner_by_command(command) != OWNERS && argument != NULL)
        will_set(descriptor, owner_by_command(command), record_mode(argument), caller);
}

void file_locks_after_control(int descriptor, int command, const void *argument, uintptr_t caller) {
    const struct flock *record = argument;
    if (owner_by_command(command) != OWNERS)
        has_set(descriptor, owner_by_command(command), record_mode(record),
                record->l_whence == SEEK_SET && record->l_start == 0 && record->l_len == 0, caller);
}

void file_locks_duplicate(int descriptor, int copy) {
    if (is_remembered(descriptor) && is_remembered(copy) && !shim_in_child_of_vfork())
        for (enum owner owner = 0; owner < OWNERS; owner++)
            held[copy][owner] = held[descriptor][owner];
}

void file_locks_close(int descriptor, uintptr_t caller) {
    for (enum owner owner = 0; is_remembered(descriptor) && owner < OWNERS; owner++)
        if (held[descriptor][owner] != UNLOCKED && !shim_in_child_of_vfork())
            log_modes(TRACE_SIGNAL, descriptor, owner,
                      atomic_exchange(&held[descriptor][owner], UNLOCKED), caller);
}

#include "recorder/shim/posix/file_locks.def"
