#include "recorder/collector/stacks.h"

#include <elfutils/libdwfl.h>

enum { FRAME_LIMIT = 128, LARGEST_FRAME = 8 << 20 };

struct unwinding {
    const struct surveyed *thread;
    uint64_t addresses[FRAME_LIMIT];
    size_t count;
};

/* The standard search may ask a debuginfod server. */
static int find_no_debug_file(Dwfl_Module *module, void **data, const char *name, Dwarf_Addr base,
                              const char *file, const char *link, GElf_Word checksum,
                              char **found) {
    (void)module, (void)data, (void)name, (void)base, (void)file, (void)link, (void)checksum,
        (void)found;
    return -1;
}

static pid_t list_no_threads(Dwfl *session, void *unwinding, void **thread_argument) {
    (void)session, (void)unwinding, (void)thread_argument;
    return 0;
}

static bool get_thread(Dwfl *session, pid_t task, void *unwinding, void **thread_argument) {
    (void)session, (void)task;
    *thread_argument = unwinding;
    return true;
}

static bool read_word(Dwfl *session, Dwarf_Addr address, Dwarf_Word *word, void *argument) {
    (void)session;
    const struct unwinding *unwinding = argument;
    if (!task_read_memory(unwinding->thread->task, address, word, sizeof *word))
        return false;
    *word %= ADDRESS_LIMIT; /* a return address may be signed */
    return true;
}

static bool set_registers(Dwfl_Thread *thread, void *argument) {
    const struct unwinding *unwinding = argument;
    dwfl_thread_state_register_pc(thread, unwinding->thread->instruction_pointer);
    return dwfl_thread_state_registers(thread, DWARF_STACK_POINTER, 1,
                                       &unwinding->thread->stack_pointer);
}

static int add_frame(Dwfl_Frame *frame, void *argument) {
    struct unwinding *unwinding = argument;
    if (!dwfl_frame_pc(frame, &unwinding->addresses[unwinding->count], NULL))
        return DWARF_CB_ABORT;
    return ++unwinding->count < FRAME_LIMIT ? DWARF_CB_OK : DWARF_CB_ABORT;
}

/* The kernel tells no register but the stack pointer, and on aarch64 a function that calls no other
 * keeps its return address in one. Its caller's frame record is then mostly on top of the stack,
 * and leads to those further out. */
static void follow_frame_records(const struct process *process, struct unwinding *unwinding) {
    Dwarf_Word record = unwinding->thread->stack_pointer, next, address;
    while (unwinding->count < FRAME_LIMIT && read_word(NULL, record, &next, unwinding) &&
           read_word(NULL, record + sizeof next, &address, unwinding) && next > record &&
           next - record < LARGEST_FRAME && process_module_at(process, address) != NULL) {
        unwinding->addresses[unwinding->count++] = address;
        record = next;
    }
}

static uint32_t site_of(struct translator *translator, const struct process *process,
                        const struct unwinding *unwinding) {
    uint32_t site = 0;
    for (size_t i = unwinding->count; i-- > 0;) {
        const struct placed_module *placed = process_module_at(process, unwinding->addresses[i]);
        if (placed == NULL || placed->module == translator->shim_module)
            continue;
        uint64_t offset = unwinding->addresses[i] - placed->bias;
        site = symbolizer_site(
            translator->symbolizer, placed->module, offset,
            symbolizer_is_instrumented(translator->symbolizer, placed->module, offset), site);
    }
    return site;
}

uint32_t *find_sleeping_sites(struct translator *translator, const struct process *process,
                              const struct survey *survey) {
    static const Dwfl_Callbacks files = {.find_elf = dwfl_linux_proc_find_elf,
                                         .find_debuginfo = find_no_debug_file};
    static const Dwfl_Thread_Callbacks threads = {.next_thread = list_no_threads,
                                                  .get_thread = get_thread,
                                                  .memory_read = read_word,
                                                  .set_initial_registers = set_registers};
    struct unwinding unwinding;
    pid_t task = survey->threads.items[0].task;
    Dwfl *session = dwfl_begin(&files);
    bool is_attached = session != NULL && dwfl_linux_proc_report(session, task) == 0 &&
                       dwfl_report_end(session, NULL, NULL) == 0 &&
                       dwfl_attach_state(session, NULL, task, &threads, &unwinding);
    uint32_t *sites = allocate(survey->threads.count, sizeof *sites);
    for (size_t i = 0; is_attached && i < survey->threads.count; i++) {
        unwinding = (struct unwinding){.thread = &survey->threads.items[i]};
        dwfl_getthread_frames(session, unwinding.thread->task, add_frame, &unwinding);
        if (unwinding.count == 1)
            follow_frame_records(process, &unwinding);
        sites[i] = site_of(translator, process, &unwinding);
    }
    dwfl_end(session);
    return sites;
}
