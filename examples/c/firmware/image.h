// The image in flash. It is a Cortex-M program linked at IMAGE_START, and then the little-endian
// CRC-32 of that program.
//
// A page before it holds a record of its size. The record is erased before the image is touched,
// and written once the new one is verified, so a power cut leaves a whole image or none.
#ifndef IMAGE_H
#define IMAGE_H

#include "board.h"

#define IMAGE_START (FREE_FLASH_START + FLASH_PAGE)
#define IMAGE_CAPACITY (FREE_FLASH_END - IMAGE_START)

// Whether a file of `size` bytes that starts like this can be a program for this board.
bool image_has_vectors(const uint8_t *first_block, size_t len, uint32_t size);
// Whether the first `size` bytes in flash end in their own CRC. That finds damage, not forgery: a
// product that must not run a stranger's code checks a signature here.
bool image_is_intact(uint32_t size);

// These return false if the flash does not read back.
bool image_erase_record(void);
// Takes the image in order, and erases each page as it reaches it. `offset` is a multiple of 4.
bool image_write(uint32_t offset, const uint8_t *bytes, size_t len);
bool image_write_record(uint32_t size);

// The size of the image if it is recorded and intact, and otherwise 0. Boot only if it is not 0.
uint32_t image_size(void);
void image_read(uint32_t offset, uint8_t *buffer, size_t len);

#endif
