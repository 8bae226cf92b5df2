// What the tests of the interface share. Frames are built here from the protocol.
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ymodem.h"

enum { SOH = 1, STX = 2, EOT = 4, ACK = 6, NAK = 0x15, CAN = 0x18 };
#define EIGHT_CANS "\x18\x18\x18\x18\x18\x18\x18\x18"

#define EQUAL(actual, expected) \
    check_equal((long long)(actual), (long long)(expected), #actual, __FILE__, __LINE__)
#define OK(call) EQUAL(call, YMODEM_OK)
#define CHECK(condition) EQUAL(!!(condition), 1)

static inline void check_equal(long long actual, long long expected, const char *text,
                               const char *file, int line) {
    if (actual == expected) return;
    fprintf(stderr, "%s:%d: %s is %lld, not %lld\n", file, line, text, actual, expected);
    exit(1);
}

typedef struct {
    uint8_t at[4096];
    size_t len;
} bytes;

static inline void append(bytes *to, const void *from, size_t len) {
    CHECK(to->len + len <= sizeof to->at);
    memcpy(to->at + to->len, from, len);
    to->len += len;
}

static inline void append_byte(bytes *to, unsigned byte) { append(to, &(uint8_t){byte & 0xFF}, 1); }

// Appends a frame with a CRC, whose block of `size` bytes is `data` and then `padding`.
static inline void append_frame(bytes *to, unsigned number, size_t size, const char *data,
                                size_t len, uint8_t padding) {
    unsigned crc = 0;
    append_byte(to, size == 128 ? SOH : STX);
    append_byte(to, number);
    append_byte(to, ~number);
    for (size_t at = 0; at < size; at++) {
        uint8_t byte = at < len ? (uint8_t)data[at] : padding;
        append_byte(to, byte);
        crc ^= (unsigned)byte << 8;
        for (int bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? crc << 1 ^ 0x1021 : crc << 1;
    }
    append_byte(to, crc >> 8);
    append_byte(to, crc);
}

#define APPEND_HEADER(to, text) append_frame(to, 0, 128, text, sizeof text - 1, 0)
#define SAME(a, b) CHECK(are_same(a, b))

static inline bool are_same(bytes a, bytes b) {
    return a.len == b.len && !memcmp(a.at, b.at, a.len);
}

// A peer that says its next message each time that the machine has written something, on a clock
// that runs only while the machine waits.
typedef struct {
    bytes said, heard;
    size_t ends[16], messages, released, taken;
    uint32_t now_ms;
    bool closes_at_end, cannot_write;
} peer;

static inline void end_message(peer *p) { p->ends[++p->messages] = p->said.len; }

static inline void say(peer *p, const char *text) {
    append(&p->said, text, strlen(text));
    end_message(p);
}

static inline uint32_t peer_now(void *p) { return ((peer *)p)->now_ms; }

static inline int peer_read(void *context, uint8_t *byte, uint32_t timeout_ms) {
    peer *p = context;
    if (p->taken < p->ends[p->released]) return *byte = p->said.at[p->taken++], 1;
    if (p->closes_at_end && p->released == p->messages && timeout_ms > 0) return -1;
    p->now_ms += timeout_ms;
    return 0;
}

static inline bool peer_write(void *context, const uint8_t *from, size_t len) {
    peer *p = context;
    append(&p->heard, from, len);
    if (p->released < p->messages && p->taken == p->ends[p->released]) p->released++;
    return !p->cannot_write;
}

static inline bool heard_cancel(const peer *p) {
    return p->heard.len >= 2 && !memcmp(p->heard.at + p->heard.len - 2, "\x18\x18", 2);
}

#define PORT_TO(p) (&(ymodem_port){p, peer_now, peer_read, peer_write})

#endif
