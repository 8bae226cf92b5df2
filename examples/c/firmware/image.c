#include "image.h"

#define RECORD FREE_FLASH_START
#define BLANK 0xFFFFFFFFul
#define CRC_LEN 4u
// A stack pointer, an entry point and the CRC.
#define SMALLEST_IMAGE 12u

// The little-endian word at `bytes`. Whatever lies past `len` counts as erased flash.
static uint32_t word_of(const uint8_t *bytes, size_t len) {
    uint32_t word = BLANK;
    for (size_t end = len < 4 ? len : 4; end > 0; end--) word = word << 8 | bytes[end - 1];
    return word;
}

static uint32_t read_word(uint32_t address) {
    uint32_t word = 0;
    for (uint32_t end = address + 4; end > address; end--) {
        word = word << 8 | flash_read_byte(end - 1);
    }
    return word;
}

static bool write_word(uint32_t address, uint32_t word) {
    flash_write_word(address, word);
    return read_word(address) == word;
}

bool image_has_vectors(const uint8_t *first_block, size_t len, uint32_t size) {
    if (len < SMALLEST_IMAGE) return false;
    uint32_t stack = word_of(first_block, 4), entry = word_of(first_block + 4, 4);
    bool is_thumb = entry & 1;
    return stack > RAM_START && stack <= RAM_END && is_thumb && entry >= IMAGE_START &&
           entry < IMAGE_START + size - CRC_LEN;
}

bool image_is_intact(uint32_t size) {
    if (size < SMALLEST_IMAGE || size > IMAGE_CAPACITY) return false;
    uint32_t end = IMAGE_START + size - CRC_LEN, crc = 0xFFFFFFFFul;
    for (uint32_t address = IMAGE_START; address < end; address++) {
        crc ^= flash_read_byte(address);
        for (int bit = 0; bit < 8; bit++) crc = crc & 1 ? crc >> 1 ^ 0xEDB88320ul : crc >> 1;
    }
    return read_word(end) == ~crc;
}

bool image_erase_record(void) {
    flash_erase_page(RECORD);
    return read_word(RECORD) == BLANK;
}

bool image_write(uint32_t offset, const uint8_t *bytes, size_t len) {
    for (size_t at = 0; at < len; at += 4) {
        uint32_t address = IMAGE_START + offset + (uint32_t)at;
        if (address >= FREE_FLASH_END) return false;
        if (address % FLASH_PAGE == 0) flash_erase_page(address);
        if (!write_word(address, word_of(bytes + at, len - at))) return false;
    }
    return true;
}

bool image_write_record(uint32_t size) { return write_word(RECORD, size); }

uint32_t image_size(void) {
    uint32_t size = read_word(RECORD);
    return image_is_intact(size) ? size : 0;
}

void image_read(uint32_t offset, uint8_t *buffer, size_t len) {
    for (size_t at = 0; at < len; at++) {
        buffer[at] = flash_read_byte(IMAGE_START + offset + (uint32_t)at);
    }
}
