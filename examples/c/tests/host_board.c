// firmware/board.h on a host: the UART is stdin and stdout, and the flash is a file.
//
// usage: board FLASH receive|send [cut STEP | stick STEP]
//
// A step is an erase or a write. `cut` ends the program in the middle of one, and `stick` makes one
// do nothing. Stderr gets a line for each event:
//   flash        a step
//   boots SIZE   what would boot now, or after a power cut in the coming step; 0 is nothing
//   sent BYTE    a byte has gone out
#define _XOPEN_SOURCE 700

#include <assert.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "image.h"

enum { REFUSED = 3, POWER_CUT, LINE_CLOSED };

static uint8_t *flash;
static long steps, cut_step = -1, stuck_step = -1;

uint32_t millis(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000 + (uint32_t)(now.tv_nsec / 1000000);
}

bool uart_get(uint8_t *byte, uint32_t timeout_ms) {
    struct pollfd line = {.fd = STDIN_FILENO, .events = POLLIN};
    if (poll(&line, 1, (int)timeout_ms) <= 0) return false;
    if (read(STDIN_FILENO, byte, 1) != 1) exit(LINE_CLOSED);
    return true;
}

void uart_put(const uint8_t *bytes, size_t len) {
    if (write(STDOUT_FILENO, bytes, len) != (ssize_t)len) exit(LINE_CLOSED);
    for (size_t at = 0; at < len; at++) fprintf(stderr, "sent %u\n", bytes[at]);
}

uint8_t flash_read_byte(uint32_t address) {
    assert(address >= FREE_FLASH_START && address < FREE_FLASH_END);
    return flash[address];
}

static void report_boot(void) { fprintf(stderr, "boots %lu\n", (unsigned long)image_size()); }

// Changes `len` bytes to `after`. A power cut may leave any of their bits as they were.
static void step(uint32_t address, const uint8_t *after, size_t len) {
    static const uint32_t changed_bits[] = {0x000000FF, 0xFFFFFF00, 0x55555555, 0xFFFFFFFF};
    uint8_t before[FLASH_PAGE];
    assert(address >= FREE_FLASH_START && address + len <= FREE_FLASH_END && address % len == 0);
    fputs("flash\n", stderr);
    if (steps++ == stuck_step) return;
    memcpy(before, flash + address, len);
    for (size_t way = 0; way < sizeof changed_bits / sizeof *changed_bits; way++) {
        for (size_t at = 0; at < len; at++) {
            uint8_t mask = (uint8_t)(changed_bits[way] >> at % 4 * 8);
            flash[address + at] = (uint8_t)((before[at] & ~mask) | (after[at] & mask));
        }
        report_boot();
        if (way == 2 && steps - 1 == cut_step) exit(POWER_CUT);
    }
}

void flash_erase_page(uint32_t address) {
    uint8_t blank[FLASH_PAGE];
    step(address, memset(blank, 0xFF, sizeof blank), sizeof blank);
}

void flash_write_word(uint32_t address, uint32_t word) {
    uint8_t after[4];
    for (uint32_t at = 0; at < 4; at++) {
        after[at] = flash_read_byte(address + at) & (uint8_t)(word >> at * 8); // It only clears.
    }
    step(address, after, sizeof after);
}

int main(int argc, char **argv) {
    assert(argc == 3 || argc == 5);
    int file = open(argv[1], O_RDWR);
    flash = mmap(NULL, FREE_FLASH_END, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    assert(flash != MAP_FAILED);
    if (argc == 5) *(strcmp(argv[3], "cut") ? &stuck_step : &cut_step) = atol(argv[4]);
    report_boot();
    return (strcmp(argv[2], "send") ? receive_image() : send_image()) ? 0 : REFUSED;
}
