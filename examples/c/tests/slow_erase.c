// The README's recipe for a slow erase, as it is printed.
#include "check.h"

#define SPARE_CAPACITY 1000

struct update { bool is_installed; };

static peer sender;
static const ymodem_port port = {&sender, peer_now, peer_read, peer_write};
static ymodem_receiver rx;
static int erases;
static bool erase_works;
static bytes heard_before_erase;

static bool erase_spare_slot(void) {
    erases++;
    heard_before_erase = sender.heard;
    sender.now_ms += 90000; // Longer than any timeout, which must not count it.
    return erase_works;
}

#include "readme_slow_erase.c"

static bool store(void *context, uint64_t offset, const uint8_t *from, size_t len) {
    (void)context;
    return offset == 0 && len == 5 && !memcmp(from, "hello", 5);
}

static bool finish(void *context, uint64_t size) {
    return ((struct update *)context)->is_installed = size == 5;
}

// The sender sends "hello" behind `header`, and then the header `next`.
static ymodem_result receive(const char *header, size_t len, const char *next, size_t next_len) {
    sender = (peer){0};
    erases = 0;
    append_frame(&sender.said, 0, 128, header, len, 0), end_message(&sender);
    end_message(&sender); // It waits for the request too.
    append_frame(&sender.said, 1, 128, "hello", 5, 0x1A), end_message(&sender);
    say(&sender, "\4"), say(&sender, "\4");
    append_frame(&sender.said, 0, 128, next, next_len, 0), end_message(&sender);
    OK(ymodem_receiver_init(&rx));
    return ymodem_receive(&rx, &port, &(ymodem_sink){&(struct update){0}, start, store, finish});
}

#define RECEIVE(header, next) receive(header, sizeof header, next, sizeof next)

static void the_ack_comes_before_the_erase_and_the_request_after_it(void) {
    erase_works = true;
    OK(RECEIVE("a\0" "5", ""));
    SAME(heard_before_erase, ((bytes){"C\6", 2}));
    SAME(sender.heard, ((bytes){"C\6C\6\x15\6C\6", 8}));
}

static void a_refused_file_has_no_ack_and_no_erase(void) {
    const char headers[][8] = {"a\0" "1001", "a\0" "0", "a"};
    for (size_t at = 0; at < 3; at++) {
        EQUAL(RECEIVE(headers[at], ""), YMODEM_ERROR_STORAGE);
        SAME(sender.heard, ((bytes){"C" EIGHT_CANS, 9}));
        EQUAL(erases, 0);
    }
    erase_works = true;
    EQUAL(RECEIVE("a\0" "5", "b\0" "5"), YMODEM_ERROR_STORAGE);
    EQUAL(erases, 1);
}

static void a_failed_erase_still_cancels(void) {
    erase_works = false;
    EQUAL(RECEIVE("a\0" "5", ""), YMODEM_ERROR_STORAGE);
    SAME(sender.heard, ((bytes){"C\6" EIGHT_CANS, 10}));
}

int main(void) {
    the_ack_comes_before_the_erase_and_the_request_after_it();
    a_refused_file_has_no_ack_and_no_erase();
    a_failed_erase_still_cancels();
}
