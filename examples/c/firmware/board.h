/* What the programs in this folder need of a board. microbit.c provides it. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define IMAGE_CAPACITY 0x30000u

uint32_t millis(void);
/* Returns false if no byte comes in time. */
bool uart_get(uint8_t *byte, uint32_t timeout_ms);
void uart_put(const uint8_t *bytes, size_t len);

/* These return false if the image does not fit, or does not read back. */
bool image_erase(uint32_t size);
bool image_write(uint32_t offset, const uint8_t *bytes, size_t len);
bool image_mark_valid(uint32_t size);
/* 0 if no image is marked valid. */
uint32_t image_size(void);
void image_read(uint32_t offset, uint8_t *buffer, size_t len);

/* Each program defines one of these. They tell whether the batch reached its end. */
bool receive_image(void);
bool send_image(void);

#endif
