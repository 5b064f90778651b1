/* A QEMU plugin that counts the guest's instructions, and prints the count so far whenever the guest calls getppid.
 * Distributions ship no header for plugins, so the few functions that it needs are declared here. */
#include <inttypes.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>

enum { ARM64_GETPPID = 173, NO_REGISTERS = 0 };

size_t qemu_plugin_tb_n_insns(const void *block);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*translated)(uint64_t id, void *block));
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*entered)(unsigned cpu, void *data), int flags, void *data);
void qemu_plugin_register_vcpu_syscall_ret_cb(uint64_t id,
                                              void (*returned)(uint64_t id, unsigned cpu, int64_t call, int64_t result));

/* That of QEMU 7 and 8. */
int qemu_plugin_version = 1;

static _Atomic uint64_t instructions;

static void entered(unsigned cpu, void *length) {
    atomic_fetch_add_explicit(&instructions, (uintptr_t)length, memory_order_relaxed);
}

static void translated(uint64_t id, void *block) {
    qemu_plugin_register_vcpu_tb_exec_cb(block, entered, NO_REGISTERS, (void *)qemu_plugin_tb_n_insns(block));
}

static void returned(uint64_t id, unsigned cpu, int64_t call, int64_t result) {
    if (call == ARM64_GETPPID) {
        fprintf(stderr, "instructions %" PRIu64 "\n", atomic_load(&instructions));
    }
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translated);
    qemu_plugin_register_vcpu_syscall_ret_cb(id, returned);
    return 0;
}
