// The header compiles as C++, and its functions link.
#include "ymodem.h"

int main() {
    static ymodem_receiver receiver;
    const ymodem_port port = {nullptr, [](void *) -> uint32_t { return 0; },
                              [](void *, uint8_t *, uint32_t) { return -1; },
                              [](void *, const uint8_t *, size_t) { return true; }};
    const ymodem_sink sink = {nullptr, [](void *, uint64_t) { return false; },
                              [](void *, uint64_t, const uint8_t *, size_t) { return false; },
                              [](void *, uint64_t) { return false; }};
    ymodem_receiver_init(&receiver);
    return ymodem_receive(&receiver, &port, &sink) == YMODEM_ERROR_PORT ? 0 : 1;
}
