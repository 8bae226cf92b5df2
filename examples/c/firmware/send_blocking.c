#include "image.h"
#include "ymodem.h"

static uint32_t now(void *ctx) { (void)ctx; return millis(); }
static int get(void *ctx, uint8_t *byte, uint32_t ms) { (void)ctx; return uart_get(byte, ms); }
static bool put(void *ctx, const uint8_t *p, size_t n) { (void)ctx; uart_put(p, n); return true; }

struct batch { uint32_t size; bool is_offered; };

static int next_file(void *ctx, ymodem_file *file) {
    struct batch *batch = ctx;
    if (batch->is_offered) return 0;
    batch->is_offered = true;
    file->name = "image.bin";
    file->size = batch->size;
    return 1;
}

static int load(void *ctx, uint64_t offset, uint8_t *buffer, size_t len) {
    (void)ctx;
    image_read((uint32_t)offset, buffer, len);
    return (int)len;
}

bool send_image(void) {
    static const ymodem_port port = {.now_ms = now, .read = get, .write = put};
    static ymodem_sender tx;
    ymodem_console console;
    struct batch batch = {image_size(), false};
    const ymodem_source source = {.context = &batch, .next_file = next_file, .read = load};

    if (batch.size == 0) return false; // A missing image must not arrive as an empty one.
    // Skips what an earlier transfer has left, but not a request that has come already.
    ymodem_console_init(&console, &port);
    ymodem_console_drain(&console, 100);
    ymodem_sender_init(&tx);
    return ymodem_send(&tx, &console.port, &source) == YMODEM_OK;
}
