// The sender's interface. With -DPLAIN, this is linked with the plain library.
#include "check.h"

typedef ymodem_sender_config config;

static ymodem_sender tx;
static ymodem_input input;
static ymodem_action action;
static ymodem_progress progress;

static const config defaults;
static const char text[] = "twenty-six letters or less";
static const ymodem_file usual = {.name = "a.bin", .size = 26, .mtime = 017, .mode = 0100644};

typedef struct {
    ymodem_file file;
    int more_files, opened;
    enum { NONE, NEXT_FILE, READ, OVERFILL, CANCEL } fault;
} storage;

static int next_file(void *context, ymodem_file *file) {
    storage *s = context;
    if (s->fault == NEXT_FILE) return -1;
    if (s->opened++ > s->more_files) return 0;
    *file = s->file;
    return 1;
}

// Gives 10 bytes at a time.
static int load(void *context, uint64_t offset, uint8_t *buffer, size_t len) {
    storage *s = context;
    if (s->fault == READ) return -1;
    if (s->fault == OVERFILL) return (int)len + 1;
    if (s->fault == CANCEL) OK(ymodem_sender_cancel(&tx));
    size_t count = 0;
    for (; count < len && count < 10 && offset + count < 26; count++) {
        buffer[count] = (uint8_t)text[offset + count];
    }
    return (int)count;
}

#define SOURCE_OF(s) (&(ymodem_source){s, next_file, load})

static ymodem_result send(config settings, peer *p, storage s) {
    OK(ymodem_sender_init_with(&tx, &settings));
    return ymodem_send(&tx, PORT_TO(p), SOURCE_OF(&s));
}

static peer receiver_saying(const char *const *messages) {
    peer p = {.released = 1};
    while (*messages) say(&p, *messages++);
    return p;
}

#define SAYING(...) receiver_saying((const char *const[]){__VA_ARGS__, NULL})
#define RECEIVER SAYING("C", "\6C", "\6", "\6C", "\6")

// What a receiver should hear of one file.
static bytes batch_of(const char *header, size_t len, size_t block, uint8_t padding) {
    bytes batch = {0};
    append_frame(&batch, 0, 128, header, len, 0);
    append_frame(&batch, 1, block, text, 26, padding);
    append_byte(&batch, EOT);
    APPEND_HEADER(&batch, "");
    return batch;
}

#define HEADER "a.bin\0" "26 17 100644"
#define HEARD(p, header, block, padding) \
    SAME(p.heard, batch_of(header, sizeof header, block, padding))

static void every_call_returns(ymodem_sender *machine, ymodem_result error) {
    peer p = {0};
    EQUAL(ymodem_sender_poll(machine, 0, &input, &action), error);
    EQUAL(ymodem_sender_sent(machine, 1), error);
    EQUAL(ymodem_sender_file(machine, &usual), error);
    EQUAL(ymodem_sender_finish(machine), error);
    EQUAL(ymodem_sender_filled(machine, 1), error);
    EQUAL(ymodem_sender_cancel(machine), error);
    EQUAL(ymodem_sender_close_status(machine), error);
    EQUAL(ymodem_sender_progress(machine, &progress), error);
    EQUAL(ymodem_send(machine, PORT_TO(&p), SOURCE_OF(NULL)), error);
}

static void null_and_what_is_no_machine_are_refused(void) {
    every_call_returns(NULL, YMODEM_ERROR_ARGUMENT);
    every_call_returns(&tx, YMODEM_ERROR_UNINITIALISED);
    const config wrong[] = {
        {.mode = YMODEM_MODE_XMODEM_CHECKSUM}, {.size_format = 3}, {.blocks = 5}};
    for (size_t at = 0; at < 3; at++) {
        OK(ymodem_sender_init(&tx));
        EQUAL(ymodem_sender_init_with(&tx, &wrong[at]), YMODEM_ERROR_ARGUMENT);
        every_call_returns(&tx, YMODEM_ERROR_UNINITIALISED);
    }

    peer p = {0};
    EQUAL(ymodem_sender_init(NULL), YMODEM_ERROR_ARGUMENT);
    EQUAL(ymodem_sender_init_with(&tx, NULL), YMODEM_ERROR_ARGUMENT);
    OK(ymodem_sender_init(&tx));
    const ymodem_result results[] = {
        ymodem_sender_poll(&tx, 0, NULL, &action),
        ymodem_sender_poll(&tx, 0, &input, NULL),
        ymodem_sender_file(&tx, NULL),
        ymodem_sender_progress(&tx, NULL),
        ymodem_send(&tx, NULL, SOURCE_OF(NULL)),
        ymodem_send(&tx, &(ymodem_port){0}, SOURCE_OF(NULL)),
        ymodem_send(&tx, PORT_TO(&p), NULL),
        ymodem_send(&tx, PORT_TO(&p), &(ymodem_source){NULL, NULL, load}),
        ymodem_send(&tx, PORT_TO(&p), &(ymodem_source){NULL, next_file, NULL}),
    };
    for (size_t at = 0; at < sizeof results / sizeof *results; at++) {
        EQUAL(results[at], YMODEM_ERROR_ARGUMENT);
    }
}

static void answers_that_are_not_for(ymodem_result turn) {
    const ymodem_result refused = YMODEM_ERROR_OUT_OF_TURN;
    if (turn != YMODEM_TRANSMIT) EQUAL(ymodem_sender_sent(&tx, 1), refused);
    if (turn != YMODEM_FILL) EQUAL(ymodem_sender_filled(&tx, 1), refused);
    if (turn == YMODEM_NEXT_FILE) return;
    EQUAL(ymodem_sender_file(&tx, &usual), refused);
    EQUAL(ymodem_sender_finish(&tx), refused);
}

static void a_poll_loop_is_not_harmed_by_answers_out_of_turn(void) {
    peer p = RECEIVER;
    storage s = {0};
    ymodem_result turn;
    uint8_t byte;
    const uint8_t *end = NULL;
    OK(ymodem_sender_init(&tx));
    answers_that_are_not_for(YMODEM_OK);
    EQUAL(ymodem_sender_close_status(&tx), YMODEM_ERROR_OUT_OF_TURN);
    while ((turn = ymodem_sender_poll(&tx, p.now_ms, &input, &action)) != YMODEM_DONE) {
        CHECK(turn > 0);
        CHECK(!end || input.bytes + input.len == end); // Even when all of it is used.
        answers_that_are_not_for(turn);
        if (turn == YMODEM_WAIT) {
            input = (ymodem_input){&byte, (size_t)peer_read(&p, &byte, action.wait_ms)};
            end = input.bytes + input.len;
        } else if (turn == YMODEM_TRANSMIT) {
            if (action.len > 1) append_byte(&p.heard, *action.bytes);
            else peer_write(&p, action.bytes, 1);
            OK(ymodem_sender_sent(&tx, 1));
        } else if (turn == YMODEM_NEXT_FILE) {
            OK(s.opened++ ? ymodem_sender_finish(&tx) : ymodem_sender_file(&tx, &usual));
        } else {
            int count = load(&s, action.offset, action.buffer, action.len);
            OK(ymodem_sender_filled(&tx, (size_t)count));
        }
        answers_that_are_not_for(YMODEM_OK);
    }
    HEARD(p, HEADER, 128, 0x1A);
    EQUAL(ymodem_sender_close_status(&tx), YMODEM_CLOSE_CONFIRMED);
    OK(ymodem_sender_progress(&tx, &progress));
    CHECK(progress.files == 1 && progress.bytes == 26 && progress.file_size == 26);
    EQUAL(ymodem_send(&tx, PORT_TO(&p), SOURCE_OF(&s)), YMODEM_ERROR_OUT_OF_TURN);
}

static void a_port_that_closes_fails_only_a_file_in_progress(void) {
    peer early = SAYING("C", "\6C"), late = SAYING("C", "\6C", "\6", "\6C");
    early.closes_at_end = late.closes_at_end = true;
    EQUAL(send(defaults, &early, (storage){.file = usual}), YMODEM_ERROR_PORT);
    OK(send(defaults, &late, (storage){.file = usual}));
    EQUAL(ymodem_sender_close_status(&tx), YMODEM_CLOSE_UNCONFIRMED);
}

static void local_failures_have_codes(void) {
    static char long_name[2000];
    memset(long_name, 'a', sizeof long_name - 1);
    const struct { storage source; ymodem_result error; } cases[] = {
        {{.file = usual, .fault = NEXT_FILE}, YMODEM_ERROR_STORAGE},
        {{.file = usual, .fault = READ}, YMODEM_ERROR_STORAGE},
        {{.file = usual, .fault = OVERFILL}, YMODEM_ERROR_OVERFILLED},
        {{.file = usual, .fault = CANCEL}, YMODEM_ERROR_CANCELLED},
        {{.file = {.name = "a", .size = 27}}, YMODEM_ERROR_SOURCE_TOO_SHORT},
        {{.file = {.name = NULL}}, YMODEM_ERROR_INVALID_NAME},
        {{.file = {.name = ""}}, YMODEM_ERROR_INVALID_NAME},
        {{.file = {.name = long_name}}, YMODEM_ERROR_INVALID_NAME},
        {{.file = {.name = long_name + 1999 - 961}}, YMODEM_ERROR_INVALID_NAME},
    };
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++) {
        peer p = RECEIVER;
        EQUAL(send(defaults, &p, cases[at].source), cases[at].error);
        CHECK(heard_cancel(&p));
        EQUAL(ymodem_sender_finish(&tx), YMODEM_ERROR_OUT_OF_TURN);
    }
}

static bool write_and_cancel(void *p, const uint8_t *from, size_t len) {
    peer_write(p, from, len);
    return ymodem_sender_cancel(&tx) == YMODEM_OK;
}

static void a_cancel_during_a_write_repeats_and_loses_no_byte(void) {
    peer p = RECEIVER;
    bytes expected = {0};
    APPEND_HEADER(&expected, HEADER), append(&expected, EIGHT_CANS, 8);
    const ymodem_port port = {&p, peer_now, peer_read, write_and_cancel};
    OK(ymodem_sender_init(&tx));
    EQUAL(ymodem_send(&tx, &port, SOURCE_OF(&(storage){.file = usual})), YMODEM_ERROR_CANCELLED);
    SAME(p.heard, expected);
}

static void settings_reach_the_machine(void) {
    const storage s = {.file = usual};
    peer p = RECEIVER;
    OK(send((config){.blocks = YMODEM_BLOCKS_LONG, .use_padding = true, .padding = 0}, &p, s));
    HEARD(p, HEADER, 1024, 0);
    p = RECEIVER;
    OK(send((config){.size_format = YMODEM_SIZE_HEX}, &p, s));
    HEARD(p, "a.bin\0" "1a 17 100644", 128, 0x1A);
    p = RECEIVER;
    OK(send((config){.size_format = YMODEM_SIZE_OMITTED}, &p, s));
    HEARD(p, "a.bin", 128, 0x1A);
    p = RECEIVER;
    OK(send(defaults, &p, (storage){.file = {.name = "a.bin", .size = YMODEM_UNKNOWN_SIZE}}));
    HEARD(p, "a.bin", 128, 0x1A);
    p = SAYING("C", "\6", "\6", "\6C", "\6");
    OK(send((config){.early_first_block = true}, &p, s));
    HEARD(p, HEADER, 128, 0x1A);

    p = SAYING("G");
    EQUAL(send((config){.refuse_streaming = true, .start_timeout_ms = 2000}, &p, s),
          YMODEM_ERROR_NO_PEER);
    CHECK(p.now_ms >= 2000 && p.now_ms < 4000);
    p = SAYING("G");
    EQUAL(send((config){.timeout_ms = 3000}, &p, s), YMODEM_ERROR_TIMED_OUT);
    CHECK(p.heard.at[0] == SOH && p.now_ms >= 3000 && p.now_ms < 7000);
    p = SAYING("C", "\6C", "\x15");
    EQUAL(send((config){.tries = 1}, &p, s), YMODEM_ERROR_TOO_MANY_TRIES);
}

// U-Boot acknowledges a second header, and goes back to its prompt.
static void only_the_first_file_starts_unasked(void) {
    peer p = SAYING("C", "\6", "\6", "\6C", "\6## Total Size = 26\r\n=> ");
    const storage two_files = {.file = usual, .more_files = 1};
    CHECK(send((config){.early_first_block = true}, &p, two_files) < 0);
    const size_t frames = 133 + 133 + 1 + 133;
    CHECK(p.heard.len > frames && p.heard.at[frames - 133] == SOH);
    CHECK(!memchr(p.heard.at + frames, *text, p.heard.len - frames));
}

static void modes_reach_the_machine(void) {
    const config xmodem = {.mode = YMODEM_MODE_XMODEM};
    const config extended = {.mode = YMODEM_MODE_YMODEM_EXTENDED};
#ifdef PLAIN
    EQUAL(ymodem_sender_init_with(&tx, &xmodem), YMODEM_ERROR_ARGUMENT);
    EQUAL(ymodem_sender_init_with(&tx, &extended), YMODEM_ERROR_ARGUMENT);
#else
    peer p = RECEIVER;
    OK(send(extended, &p, (storage){.file = usual}));
    HEARD(p, HEADER "\0X16", 128, 0x1A);

    bytes file = {0};
    append_frame(&file, 1, 128, text, 26, 0x1A), append_byte(&file, EOT);
    p = SAYING("C", "\6", "\6");
    OK(send(xmodem, &p, (storage){.file = usual}));
    SAME(p.heard, file);
    p = SAYING("C", "\6", "\6");
    EQUAL(send(xmodem, &p, (storage){.file = usual, .more_files = 1}), YMODEM_ERROR_NOT_ONE_FILE);
#endif
}

int main(void) {
    null_and_what_is_no_machine_are_refused();
    a_poll_loop_is_not_harmed_by_answers_out_of_turn();
    a_port_that_closes_fails_only_a_file_in_progress();
    local_failures_have_codes();
    a_cancel_during_a_write_repeats_and_loses_no_byte();
    settings_reach_the_machine();
    only_the_first_file_starts_unasked();
    modes_reach_the_machine();
}
