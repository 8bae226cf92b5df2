/* The micro:bit v1 (nRF51822), with no C library. It receives an image and sends it back, as far
 * as the linked programs can, and prints how each went. */
#include "board.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define CLOCK(offset) REGISTER(0x40000000u + (offset))
#define UART(offset) REGISTER(0x40002000u + (offset))
#define TIMER(offset) REGISTER(0x40008000u + (offset))
#define NVMC(offset) REGISTER(0x4001E000u + (offset))

enum { START_CRYSTAL = 0x000, CLOCK_STATUS = 0x40C };
enum { START_RX = 0x000, START_TX = 0x008, RX_READY = 0x108, TX_READY = 0x11C, ENABLE = 0x500 };
enum { TX_PIN = 0x50C, RX_PIN = 0x514, RX_DATA = 0x518, TX_DATA = 0x51C, BAUD_RATE = 0x524 };
enum { START = 0x000, CAPTURE = 0x040, BIT_MODE = 0x508, PRESCALER = 0x510, CAPTURED = 0x540 };
enum { READY = 0x400, CONFIG = 0x504, ERASE_PAGE = 0x508 };
enum { READ_ONLY, WRITE, ERASE };

uint32_t millis(void) {
    static uint32_t counted_us, ms;
    TIMER(CAPTURE) = 1;
    /* Dividing the timer's value would wrap too soon. */
    for (uint32_t now_us = TIMER(CAPTURED); now_us - counted_us >= 1000; counted_us += 1000) ms++;
    return ms;
}

bool uart_get(uint8_t *byte, uint32_t timeout_ms) {
    uint32_t start = millis();
    while (!UART(RX_READY)) {
        if (millis() - start >= timeout_ms) return false;
    }
    UART(RX_READY) = 0;
    *byte = (uint8_t)UART(RX_DATA);
    return true;
}

void uart_put(const uint8_t *bytes, size_t len) {
    for (size_t at = 0; at < len; at++) {
        UART(TX_READY) = 0;
        UART(TX_DATA) = bytes[at];
        while (!UART(TX_READY)) {}
    }
}

static void flash_do(uint32_t operation, volatile uint32_t *target, uint32_t value) {
    NVMC(CONFIG) = operation;
    *target = value;
    while (!NVMC(READY)) {}
    NVMC(CONFIG) = READ_ONLY;
}

void flash_erase_page(uint32_t address) { flash_do(ERASE, &NVMC(ERASE_PAGE), address); }

void flash_write_word(uint32_t address, uint32_t word) {
    flash_do(WRITE, &REGISTER(address), word);
}

uint8_t flash_read_byte(uint32_t address) { return *(volatile uint8_t *)address; }

#pragma weak receive_image
#pragma weak send_image

static bool report(bool ok) {
    uart_put((const uint8_t *)(ok ? "[ok]" : "[no]"), 4);
    return ok;
}

extern uint32_t bss_start[], bss_end[], stack_top[];

void reset(void) {
    for (volatile uint32_t *word = bss_start; word < bss_end; word++) *word = 0;

    CLOCK(START_CRYSTAL) = 1;
    while (!(CLOCK(CLOCK_STATUS) & 1)) {}
    TIMER(BIT_MODE) = 3;  /* 32 bits */
    TIMER(PRESCALER) = 4; /* 1 MHz */
    TIMER(START) = 1;
    UART(TX_PIN) = 24;
    UART(RX_PIN) = 25;
    UART(BAUD_RATE) = 0x01D7E000; /* 115200 */
    UART(ENABLE) = 4;
    UART(START_RX) = 1;
    UART(START_TX) = 1;

    for (;;) {
        if (receive_image && !report(receive_image())) continue;
        if (send_image) report(send_image());
    }
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*reset)(void);
} vectors = {stack_top, reset};
