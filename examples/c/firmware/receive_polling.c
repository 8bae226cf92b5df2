// The bootloader of receive_blocking.c, as a poll loop.
#include "image.h"
#include "ymodem.h"

// What the sender has yet to say would fail the next try, or be taken for commands.
static void drain_line(void) {
    ymodem_drain drain;
    uint8_t byte;
    ymodem_input input = {NULL, 0};
    ymodem_action a;
    ymodem_drain_init(&drain, 1500);
    while (ymodem_drain_poll(&drain, millis(), &input, &a) == YMODEM_WAIT) {
        input.bytes = &byte;
        input.len = uart_get(&byte, a.wait_ms);
    }
}

bool receive_image(void) {
    static ymodem_receiver rx;
    uint32_t size = 0;
    bool is_installed = false;
    uint8_t byte;
    ymodem_input input = {NULL, 0};
    ymodem_action a;
    ymodem_receiver_init(&rx);
    for (;;) {
        bool ok = true;
        switch (ymodem_receiver_poll(&rx, millis(), &input, &a)) {
        case YMODEM_WAIT:
            input.bytes = &byte;
            input.len = uart_get(&byte, a.wait_ms);
            break;
        case YMODEM_TRANSMIT:
            uart_put(a.bytes, a.len);
            ymodem_receiver_sent(&rx, a.len);
            break;
        case YMODEM_FILE_START:
            // Nothing is erased for a second file, or for one that is empty, too large or unsized.
            ok = !is_installed && a.size > 0 && a.size <= IMAGE_CAPACITY;
            size = (uint32_t)a.size;
            if (ok) ymodem_receiver_accept(&rx);
            break;
        case YMODEM_DATA:
            if (a.offset == 0) ok = image_has_vectors(a.bytes, a.len, size) && image_erase_record();
            ok = ok && image_write((uint32_t)a.offset, a.bytes, a.len);
            if (ok) ymodem_receiver_commit(&rx);
            break;
        case YMODEM_FILE_END:
            ok = is_installed = image_is_intact(size) && image_write_record(size);
            if (ok) ymodem_receiver_commit(&rx);
            break;
        case YMODEM_DONE: // The batch may have had no file.
            return is_installed;
        default: // It may have failed after ours.
            drain_line();
            return is_installed;
        }
        if (!ok) ymodem_receiver_cancel(&rx); // Keep polling, to tell the sender.
    }
}
