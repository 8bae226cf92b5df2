// The drain, the console, and the README's recipe that uses them, as it is printed.
#include "check.h"
#include "readme_upload.c"

// A device that prints each text at its time. The clock runs only while we wait.
typedef struct {
    struct { uint32_t at_ms; const char *text; } script[4];
    size_t next;
    uint32_t now_ms, first_frame_ms;
    bytes heard;
    bool cannot_read, cannot_write;
} device;

static uint32_t device_now(void *d) { return ((device *)d)->now_ms; }

static int device_read(void *context, uint8_t *byte, uint32_t timeout_ms) {
    device *d = context;
    if (d->cannot_read) return -1;
    if (!d->script[d->next].text || d->script[d->next].at_ms > d->now_ms + timeout_ms) {
        return d->now_ms += timeout_ms, 0;
    }
    if (d->script[d->next].at_ms > d->now_ms) d->now_ms = d->script[d->next].at_ms;
    *byte = (uint8_t)*d->script[d->next].text++;
    if (!*d->script[d->next].text) d->next++;
    return 1;
}

static bool device_write(void *context, const uint8_t *from, size_t len) {
    device *d = context;
    if (*from == SOH && !d->first_frame_ms) d->first_frame_ms = d->now_ms;
    append(&d->heard, from, len);
    return !d->cannot_write;
}

#define PORT_OF(d) (&(ymodem_port){d, device_now, device_read, device_write})

static int next_file(void *context, ymodem_file *file) {
    (void)context;
    file->name = "a";
    return 1;
}

static int load(void *context, uint64_t offset, uint8_t *buffer, size_t len) {
    (void)context, (void)offset, (void)buffer, (void)len;
    return 0;
}

static const ymodem_source source = {NULL, next_file, load};

static bool heard_first(const device *d, bytes expected) {
    return d->heard.len >= expected.len && !memcmp(d->heard.at, expected.at, expected.len);
}

static void the_echo_of_a_command_is_no_request(void) {
    device cpm = {.script = {{1600, "XR HELLO.C"}, {1900, "\r\n"}, {2500, "\x15"}}};
    EQUAL(upload(PORT_OF(&cpm), "XR HELLO.C\r", &source), YMODEM_ERROR_TIMED_OUT);
    bytes expected = {"XR HELLO.C\r", 11};
    APPEND_HEADER(&expected, "a");
    expected.len -= 2, append_byte(&expected, 'a'); // The NAK asks for a checksum.
    CHECK(cpm.first_frame_ms >= 2500 && heard_first(&cpm, expected));
}

static void what_the_last_try_left_is_skipped(void) {
    device shell = {.script = {{0, "\x15\x15"}, {1000, EIGHT_CANS "\r\n$ "}, {4000, "rb\r\nC"}}};
    EQUAL(upload(PORT_OF(&shell), "rb\r", &source), YMODEM_ERROR_TIMED_OUT);
    bytes expected = {"rb\r", 3};
    APPEND_HEADER(&expected, "a");
    CHECK(shell.first_frame_ms >= 4000 && heard_first(&shell, expected));
}

static void a_sole_request_is_kept_and_given_once(void) {
    device loader = {.script = {{0, EIGHT_CANS "Failed\r\nC"}}};
    const ymodem_port *line = PORT_OF(&loader);
    ymodem_console console;
    uint8_t byte;
    OK(ymodem_console_init(&console, line));
    OK(ymodem_console_drain(&console, 100));
    OK(ymodem_console_drain(&console, 100));
    OK(ymodem_console_type(&console, "\r"));
    CHECK(console.port.read(console.port.context, &byte, 0) == 1 && byte == 'C');
    EQUAL(console.port.read(console.port.context, &byte, 0), 0);
}

static void a_failed_port_types_or_sends_nothing_more(void) {
    device deaf = {.cannot_read = true}, mute = {.cannot_write = true};
    EQUAL(upload(PORT_OF(&deaf), "rb\r", &source), YMODEM_ERROR_PORT);
    EQUAL(upload(PORT_OF(&mute), "rb\r", &source), YMODEM_ERROR_PORT);
    CHECK(deaf.heard.len == 0 && mute.heard.len == 3);
}

static void a_drain_leaves_what_follows_the_echo(void) {
    ymodem_drain drain;
    ymodem_action action;
    ymodem_input input = {(const uint8_t *)"sb A.C\r\n\1", 9};
    OK(ymodem_drain_init_after_typing(&drain, (const uint8_t *)"sb A.C\r", 7, 0));
    EQUAL(ymodem_drain_poll(&drain, 0, &input, &action), YMODEM_DONE);
    CHECK(input.len == 3 && ymodem_drain_request(&drain) == 0);
}

static void misuse_is_refused(void) {
    union { ymodem_drain drain; ymodem_sender tx; } other;
    ymodem_console console;
    ymodem_action action;
    ymodem_input input = {NULL, 0};
    device d = {0};
    EQUAL(upload(NULL, "rb\r", &source), YMODEM_ERROR_ARGUMENT);
    EQUAL(upload(&(ymodem_port){0}, "rb\r", &source), YMODEM_ERROR_ARGUMENT);
    EQUAL(upload(PORT_OF(&d), NULL, &source), YMODEM_ERROR_ARGUMENT);
    EQUAL(ymodem_console_init(NULL, PORT_OF(&d)), YMODEM_ERROR_ARGUMENT);
    EQUAL(ymodem_console_init(&console, NULL), YMODEM_ERROR_ARGUMENT);
    EQUAL(ymodem_console_type(&console, ""), YMODEM_ERROR_ARGUMENT);
    OK(ymodem_sender_init(&other.tx));
    EQUAL(ymodem_send(&other.tx, &console.port, &source), YMODEM_ERROR_ARGUMENT);

    EQUAL(ymodem_drain_poll(&other.drain, 0, &input, &action), YMODEM_ERROR_UNINITIALISED);
    CHECK(ymodem_drain_request(&other.drain) == 0 && ymodem_drain_request(NULL) == 0);
    EQUAL(ymodem_drain_init(NULL, 0), YMODEM_ERROR_ARGUMENT);
    EQUAL(ymodem_drain_init_after_typing(&other.drain, NULL, 1, 0), YMODEM_ERROR_ARGUMENT);
    OK(ymodem_drain_init(&other.drain, 0));
    EQUAL(ymodem_drain_poll(&other.drain, 0, NULL, &action), YMODEM_ERROR_ARGUMENT);
}

int main(void) {
    the_echo_of_a_command_is_no_request();
    what_the_last_try_left_is_skipped();
    a_sole_request_is_kept_and_given_once();
    a_failed_port_types_or_sends_nothing_more();
    a_drain_leaves_what_follows_the_echo();
    misuse_is_refused();
}
