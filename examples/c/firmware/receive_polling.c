#include "board.h"
#include "ymodem.h"

bool receive_image(void) {
    static ymodem_receiver rx;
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
            ok = a.size > 0 && a.size <= IMAGE_CAPACITY && image_erase((uint32_t)a.size);
            if (ok) ymodem_receiver_accept(&rx);
            break;
        case YMODEM_DATA:
            ok = image_write((uint32_t)a.offset, a.bytes, a.len);
            if (ok) ymodem_receiver_commit(&rx);
            break;
        case YMODEM_FILE_END:
            ok = image_mark_valid((uint32_t)a.size);
            if (ok) ymodem_receiver_commit(&rx);
            break;
        case YMODEM_DONE: return true;
        default: return false;
        }
        if (!ok) ymodem_receiver_cancel(&rx); /* and keep polling, to tell the sender */
    }
}
