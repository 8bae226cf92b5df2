// The sender of send_blocking.c, as a poll loop.
#include "image.h"
#include "ymodem.h"

bool send_image(void) {
    static ymodem_sender tx;
    const ymodem_file file = {.name = "image.bin", .size = image_size(), .mtime = 0, .mode = 0};
    bool is_offered = false;
    ymodem_drain drain;
    uint8_t byte;
    ymodem_input input = {NULL, 0};
    ymodem_action a;
    if (file.size == 0) return false; // A missing image must not arrive as an empty one.

    // Skips what an earlier transfer has left, but not a request that has come already.
    ymodem_drain_init(&drain, 100);
    while (ymodem_drain_poll(&drain, millis(), &input, &a) == YMODEM_WAIT) {
        input.bytes = &byte;
        input.len = uart_get(&byte, a.wait_ms);
    }
    byte = ymodem_drain_request(&drain);
    input.bytes = &byte;
    input.len = byte != 0;

    ymodem_sender_init(&tx);
    for (;;) {
        switch (ymodem_sender_poll(&tx, millis(), &input, &a)) {
        case YMODEM_WAIT:
            input.bytes = &byte;
            input.len = uart_get(&byte, a.wait_ms);
            break;
        case YMODEM_TRANSMIT:
            uart_put(a.bytes, a.len);
            ymodem_sender_sent(&tx, a.len);
            break;
        case YMODEM_NEXT_FILE:
            if (is_offered) ymodem_sender_finish(&tx);
            else ymodem_sender_file(&tx, &file);
            is_offered = true;
            break;
        case YMODEM_FILL:
            image_read((uint32_t)a.offset, a.buffer, a.len);
            ymodem_sender_filled(&tx, a.len);
            break;
        case YMODEM_DONE: return true;
        default: return false;
        }
    }
}
