// What the programs in this folder need of a board. microbit.c provides it.
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define RAM_START 0x20000000ul
#define RAM_END 0x20004000ul
// The flash that the bootloader does not use itself, in whole pages.
#define FREE_FLASH_START 0x8000ul
#define FREE_FLASH_END 0x40000ul
#define FLASH_PAGE 0x400ul

uint32_t millis(void);
// Returns false if no byte comes in time.
bool uart_get(uint8_t *byte, uint32_t timeout_ms);
void uart_put(const uint8_t *bytes, size_t len);

// These two need not report a failure, as image.c reads everything back.
void flash_erase_page(uint32_t address);
void flash_write_word(uint32_t address, uint32_t word);
uint8_t flash_read_byte(uint32_t address);

// Each program defines one of these. They tell whether an image was installed, or delivered.
bool receive_image(void);
bool send_image(void);

#endif
