// A file each way through the blocking calls, with no libc and little RAM. The peers are written
// from the protocol. Sizes and times go past 16 bits, and every buffer is at an odd address.
#include "chip.h"
#include "ymodem.h"

enum { SOH = 1, STX = 2, EOT = 4, PAD = 0x1A };

#define SIZE 70001ul
#define BLOCKS 69u
#define MTIME 01234567012ul
static const char usual_header[40] = "dir/a.bin\0" "70001 1234567012 100644";
static const char huge_header[40] = "a\0" "12345678901234567890";
static const char *header;

// Where C's alignment allows, the machines are at an odd address too.
static struct {
    uint8_t odd;
    union { ymodem_receiver rx; ymodem_sender tx; } is;
} machine __attribute__((aligned(4)));
#define RX (&machine.is.rx)
#define TX (&machine.is.tx)

// The sender's messages are the header, the blocks, an EOT twice, and the end of the batch.
enum { FIRST_EOT = BLOCKS + 1, SECOND_EOT, END_OF_BATCH };
static uint8_t memory[1 + 1029] __attribute__((aligned(4)));
static uint8_t *const message = memory + 1;
static unsigned messages;
static size_t message_len, message_at;
static const char *reply;
static uint32_t clock_ms, stored;

static uint8_t byte_at(uint32_t offset) { return (uint8_t)(offset ^ offset >> 8 ^ offset >> 16); }

static uint8_t byte_of(unsigned number, size_t at) {
    if (number == END_OF_BATCH) return 0;
    if (number == 0) return at < sizeof usual_header ? (uint8_t)header[at] : 0;
    uint32_t offset = (number - 1) * 1024ul + at;
    return offset < SIZE ? byte_at(offset) : PAD;
}

static void make_next_message(void) {
    unsigned number = messages++;
    message_at = message_len = 0;
    if (number == FIRST_EOT || number == SECOND_EOT) {
        message[message_len++] = EOT;
        return;
    }
    bool is_data = number != 0 && number != END_OF_BATCH;
    uint16_t crc = 0;
    message[message_len++] = is_data ? STX : SOH;
    message[message_len++] = (uint8_t)(is_data ? number : 0);
    message[message_len++] = (uint8_t)~message[1];
    for (size_t at = 0; at < (is_data ? 1024u : 128u); at++) {
        crc ^= (uint16_t)((unsigned)(message[message_len++] = byte_of(number, at)) << 8);
        for (int bit = 0; bit < 8; bit++) {
            crc = (uint16_t)(crc & 0x8000 ? (unsigned)crc << 1 ^ 0x1021 : (unsigned)crc << 1);
        }
    }
    message[message_len++] = (uint8_t)(crc >> 8);
    message[message_len++] = (uint8_t)crc;
}

// What a receiver says once it has had this many messages.
static const char *reply_after(unsigned count) {
    if (count == 0) return "C";
    if (count - 1 == FIRST_EOT) return "\x15";
    return count - 1 == 0 || count - 1 == SECOND_EOT ? "\6C" : "\6";
}

static uint32_t now(void *context) { (void)context; return clock_ms; }

static int wait(uint32_t timeout_ms) { clock_ms += timeout_ms; return 0; }

static int read_from_sender(void *context, uint8_t *byte, uint32_t timeout_ms) {
    (void)context;
    if (message_at == message_len) return wait(timeout_ms);
    *byte = message[message_at++];
    return 1;
}

static bool write_to_sender(void *context, const uint8_t *bytes, size_t len) {
    (void)context;
    for (size_t at = 0; at < len; at++) {
        CHECK(*reply && bytes[at] == (uint8_t)*reply++);
        if (*reply || messages > END_OF_BATCH) continue;
        make_next_message();
        reply = reply_after(messages);
    }
    return true;
}

static int read_from_receiver(void *context, uint8_t *byte, uint32_t timeout_ms) {
    (void)context;
    if (!*reply) return wait(timeout_ms);
    *byte = (uint8_t)*reply++;
    return 1;
}

static bool write_to_receiver(void *context, const uint8_t *bytes, size_t len) {
    (void)context;
    for (size_t at = 0; at < len; at++) {
        if (message_at == message_len) make_next_message();
        CHECK(bytes[at] == message[message_at++]);
        if (message_at == message_len) reply = reply_after(messages);
    }
    return true;
}

static bool write_to_nobody(void *context, const uint8_t *bytes, size_t len) {
    (void)context, (void)bytes, (void)len;
    return true;
}

static bool start(void *context, uint64_t size) {
    char name[1 + 10] __attribute__((aligned(4)));
    ymodem_file file;
    (void)context;
    CHECK(ymodem_receiver_file(RX, &file, name + 1, sizeof name - 1) == YMODEM_OK);
    CHECK(size == SIZE && file.size == SIZE && file.mtime == MTIME && file.mode == 0100644u);
    CHECK(ymodem_base_name(file.name) == name + 5);
    return true;
}

static bool store(void *context, uint64_t offset, const uint8_t *bytes, size_t len) {
    (void)context;
    CHECK(offset == stored && (uintptr_t)bytes % 4 == 0);
    for (size_t at = 0; at < len; at++) CHECK(bytes[at] == byte_at(stored++));
    return true;
}

static bool finish(void *context, uint64_t size) { (void)context; return size == SIZE; }

static int next_file(void *context, ymodem_file *file) {
    (void)context;
    file->name = header;
    file->size = SIZE;
    file->mtime = MTIME;
    file->mode = 0100644u;
    return messages == 0;
}

static int load(void *context, uint64_t offset, uint8_t *buffer, size_t len) {
    (void)context;
    for (size_t at = 0; at < len; at++) buffer[at] = byte_at((uint32_t)(offset + at));
    return (int)len;
}

static void connect(void) {
    header = usual_header;
    messages = 0;
    message_at = message_len = 0;
    reply = reply_after(0);
    clock_ms = 0xFFFFFFF0ul;
}

static const ymodem_receiver_config receiver_config = {.timeout_ms = 100000ul};
static const ymodem_sender_config sender_config = {.start_timeout_ms = 100000ul};

void set_up_machines(void) {
    CHECK(ymodem_receiver_init(RX) == YMODEM_OK);
    CHECK(ymodem_receiver_init_with(RX, &receiver_config) == YMODEM_OK);
    CHECK(ymodem_sender_init(TX) == YMODEM_OK);
    CHECK(ymodem_sender_init_with(TX, &sender_config) == YMODEM_OK);
}

void transfer_both_ways(void) {
    static const ymodem_port to_sender = {NULL, now, read_from_sender, write_to_sender};
    static const ymodem_port to_receiver = {NULL, now, read_from_receiver, write_to_receiver};
    static const ymodem_port to_nobody = {NULL, now, read_from_receiver, write_to_nobody};
    static const ymodem_sink sink = {NULL, start, store, finish};
    static const ymodem_source source = {NULL, next_file, load};
    ymodem_progress progress;

    connect();
    ymodem_receiver_init_with(RX, &receiver_config);
    CHECK(ymodem_receive(RX, &to_sender, &sink) == YMODEM_OK && stored == SIZE && !*reply);
    CHECK(ymodem_receiver_progress(RX, &progress) == YMODEM_OK);
    CHECK(progress.files == 1 && progress.blocks == BLOCKS && progress.bytes == SIZE);

    connect();
    ymodem_sender_init_with(TX, &sender_config);
    CHECK(ymodem_send(TX, &to_receiver, &source) == YMODEM_OK && messages == END_OF_BATCH + 1);
    CHECK(ymodem_sender_close_status(TX) == YMODEM_CLOSE_CONFIRMED);
    CHECK(ymodem_sender_progress(TX, &progress) == YMODEM_OK && progress.bytes == SIZE);

    // A whole frame in one poll, which takes another path than single bytes do.
    connect();
    header = huge_header;
    make_next_message();
    ymodem_input input = {message, message_len};
    ymodem_action action;
    ymodem_receiver_init(RX);
    CHECK(ymodem_receiver_poll(RX, 0, &input, &action) == YMODEM_TRANSMIT);
    ymodem_receiver_sent(RX, action.len);
    CHECK(ymodem_receiver_poll(RX, 0, &input, &action) == YMODEM_FILE_START);
    CHECK(action.size == 12345678901234567890ull && input.len == 0);

    connect();
    reply = "";
    clock_ms = 0;
    ymodem_sender_init_with(TX, &sender_config);
    CHECK(ymodem_send(TX, &to_nobody, &source) == YMODEM_ERROR_NO_PEER);
    CHECK(clock_ms >= 100000ul && clock_ms < 102000ul);
}
