// QEMU's MPS2 boards, set to fault at any unaligned access. This also bounds the stack.
#include <stdint.h>

#include "chip.h"

#define CCR (*(volatile uint32_t *)0xE000ED14u)
#define CPACR (*(volatile uint32_t *)0xE000ED88u)
enum { UNALIGN_TRP = 1 << 3, ENABLE_FPU = 0xF << 20 };
enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, APPLICATION_EXIT = 0x20026 };

#define PAINT 0xA5C3E187u
#define PAINTED_WORDS 1024

static void semihost(uint32_t operation, uintptr_t argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

void stop(const char *verdict) {
    semihost(SYS_WRITE0, (uintptr_t)verdict);
    semihost(SYS_EXIT, APPLICATION_EXIT);
}

static void print_figure(const char *label, uint32_t bytes) {
    char text[8];
    char *start = text + sizeof text;
    *--start = 0, *--start = '\n', *--start = 'B', *--start = ' ';
    for (; bytes > 0; bytes /= 10) *--start = (char)('0' + bytes % 10); // At most 4096.
    semihost(SYS_WRITE0, (uintptr_t)label);
    semihost(SYS_WRITE0, (uintptr_t)start);
}

static uint32_t stack_bytes_of(void (*function)(void)) {
    volatile uint32_t *top, *word;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (word = top - PAINTED_WORDS; word < top; word++) *word = PAINT;
    function();
    for (word = top - PAINTED_WORDS; *word == PAINT;) word++;
    return (uint32_t)(top - word) * 4;
}

// QEMU has loaded the data, and its RAM starts as zeros.
void reset(void) {
    CPACR |= ENABLE_FPU;
    CCR |= UNALIGN_TRP;
    uint32_t setting_up = stack_bytes_of(set_up_machines);
    uint32_t transferring = stack_bytes_of(transfer_both_ways);
    print_figure("stack to set up a machine: ", setting_up);
    print_figure("stack for a transfer, with the test's own: ", transferring);
    // Either fails if a machine, or its buffer, is built on the stack and then copied.
    CHECK(setting_up <= 256 && transferring < 1024);
    stop("passed\n");
}

static void fault(void) { stop("a fault, such as an unaligned access\n"); }

extern uint32_t stack_top[];

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
