#include "board.h"
#include "ymodem.h"

static uint32_t now(void *ctx) { (void)ctx; return millis(); }
static int get(void *ctx, uint8_t *byte, uint32_t ms) { (void)ctx; return uart_get(byte, ms); }
static bool put(void *ctx, const uint8_t *p, size_t n) { (void)ctx; uart_put(p, n); return true; }

static bool start(void *ctx, uint64_t size) { // An unknown size counts as too large.
    (void)ctx; return size > 0 && size <= IMAGE_CAPACITY && image_erase((uint32_t)size);
}
static bool store(void *ctx, uint64_t offset, const uint8_t *p, size_t n) {
    (void)ctx; return image_write((uint32_t)offset, p, n);
}
static bool finish(void *ctx, uint64_t size) { (void)ctx; return image_mark_valid((uint32_t)size); }

bool receive_image(void) {
    static const ymodem_port port = {.now_ms = now, .read = get, .write = put};
    static const ymodem_sink sink = {.start = start, .write = store, .finish = finish};
    static ymodem_receiver rx;
    ymodem_receiver_init(&rx);
    return ymodem_receive(&rx, &port, &sink) == YMODEM_OK;
}
