#include "image.h"
#include "ymodem.h"

static uint32_t now(void *ctx) { (void)ctx; return millis(); }
static int get(void *ctx, uint8_t *byte, uint32_t ms) { (void)ctx; return uart_get(byte, ms); }
static bool put(void *ctx, const uint8_t *p, size_t n) { (void)ctx; uart_put(p, n); return true; }

struct update { uint32_t size; bool is_installed; };

// Erases nothing, so a file that is refused here leaves the old image as it is.
static bool start(void *ctx, uint64_t size) {
    struct update *update = ctx;
    if (update->is_installed) return false;               // A second file.
    if (size == 0 || size > IMAGE_CAPACITY) return false; // An unknown size is too large too.
    update->size = (uint32_t)size;
    return true;
}

static bool store(void *ctx, uint64_t offset, const uint8_t *bytes, size_t len) {
    struct update *update = ctx;
    if (offset == 0) {
        if (!image_has_vectors(bytes, len, update->size)) return false;
        if (!image_erase_record()) return false; // From here on, the old image is gone.
    }
    return image_write((uint32_t)offset, bytes, len);
}

// The sender reports success only if this returns true.
static bool finish(void *ctx, uint64_t size) {
    struct update *update = ctx;
    update->is_installed = image_is_intact((uint32_t)size) && image_write_record((uint32_t)size);
    return update->is_installed;
}

bool receive_image(void) {
    static const ymodem_port port = {.now_ms = now, .read = get, .write = put};
    static ymodem_receiver rx;
    struct update update = {0, false};
    const ymodem_sink sink = {.context = &update, .start = start, .write = store, .finish = finish};

    ymodem_receiver_init(&rx);
    // The result says how the batch ended. It can succeed with no file, or fail after ours.
    if (ymodem_receive(&rx, &port, &sink) != YMODEM_OK) {
        // What the sender has yet to say would fail the next try, or be taken for commands.
        ymodem_console console;
        ymodem_console_init(&console, &port);
        ymodem_console_drain(&console, 1500);
    }
    return update.is_installed;
}
