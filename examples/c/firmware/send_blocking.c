#include "board.h"
#include "ymodem.h"

static uint32_t now(void *ctx) { (void)ctx; return millis(); }
static int get(void *ctx, uint8_t *byte, uint32_t ms) { (void)ctx; return uart_get(byte, ms); }
static bool put(void *ctx, const uint8_t *p, size_t n) { (void)ctx; uart_put(p, n); return true; }

static bool is_sent;
static int next_file(void *ctx, ymodem_file *file) {
    (void)ctx;
    if (is_sent) return 0;
    is_sent = true;
    file->name = "image.bin";
    file->size = image_size();
    return 1;
}
static int load(void *ctx, uint64_t offset, uint8_t *p, size_t n) {
    (void)ctx; image_read((uint32_t)offset, p, n); return (int)n;
}

bool send_image(void) {
    static ymodem_sender tx;
    static const ymodem_port port = {.now_ms = now, .read = get, .write = put};
    static const ymodem_source source = {.next_file = next_file, .read = load};
    is_sent = false;
    ymodem_sender_init(&tx);
    return ymodem_send(&tx, &port, &source) == YMODEM_OK;
}
