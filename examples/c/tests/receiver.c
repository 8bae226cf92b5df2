// The receiver's interface. With -DPLAIN, this is linked with the plain library.
#include "check.h"

#define HEADER "dir/a.bin\0" "5 17 100644"

static ymodem_receiver rx;
static ymodem_input input;
static ymodem_action action;
static ymodem_file file;
static ymodem_progress progress;
static char name[YMODEM_NAME_CAPACITY];

static ymodem_result poll(void) { return ymodem_receiver_poll(&rx, 0, &input, &action); }

typedef struct {
    enum { NONE, START, WRITE, FINISH } refuses;
    bool cancels;
    uint64_t announced;
    bytes stored;
    int files;
} storage;

static bool start(void *context, uint64_t size) {
    storage *s = context;
    s->announced = size;
    OK(ymodem_receiver_file(&rx, &file, name, sizeof name));
    return s->refuses != START;
}

static bool store(void *context, uint64_t offset, const uint8_t *from, size_t len) {
    storage *s = context;
    EQUAL(offset, s->stored.len);
    EQUAL((uintptr_t)from % 4, 0);
    append(&s->stored, from, len);
    if (s->cancels) OK(ymodem_receiver_cancel(&rx));
    return s->refuses != WRITE;
}

static bool finish(void *context, uint64_t size) {
    storage *s = context;
    EQUAL(size, s->stored.len);
    s->files++;
    return s->refuses != FINISH;
}

#define SINK_TO(s) (&(ymodem_sink){s, start, store, finish})

static ymodem_result receive(ymodem_receiver_config config, peer *p, storage *s) {
    OK(ymodem_receiver_init_with(&rx, &config));
    return ymodem_receive(&rx, PORT_TO(p), SINK_TO(s));
}

static const ymodem_receiver_config defaults;

// Sends "hello" behind `header`.
static peer sender_of(const char *header, size_t len, int eots) {
    peer p = {0};
    append_frame(&p.said, 0, 128, header, len, 0), end_message(&p);
    append_frame(&p.said, 1, 128, "hello", 5, 0x1A), end_message(&p);
    while (eots--) say(&p, "\4");
    APPEND_HEADER(&p.said, ""), say(&p, "prompt");
    return p;
}

#define SENDER_OF(header) sender_of(header, sizeof header - 1, 2)

static void every_call_returns(ymodem_receiver *machine, ymodem_result error) {
    peer p = {0};
    EQUAL(ymodem_receiver_poll(machine, 0, &input, &action), error);
    EQUAL(ymodem_receiver_sent(machine, 1), error);
    EQUAL(ymodem_receiver_accept(machine), error);
    EQUAL(ymodem_receiver_acknowledge(machine), error);
    CHECK(!ymodem_receiver_is_acknowledged(machine));
    EQUAL(ymodem_acknowledge(machine, PORT_TO(&p)), error);
    EQUAL(ymodem_receiver_commit(machine), error);
    EQUAL(ymodem_receiver_cancel(machine), error);
    EQUAL(ymodem_receiver_file(machine, &file, name, sizeof name), error);
    EQUAL(ymodem_receiver_progress(machine, &progress), error);
    EQUAL(ymodem_receive(machine, PORT_TO(&p), SINK_TO(NULL)), error);
}

static void what_is_no_machine_is_refused(void) {
    union { ymodem_receiver rx; ymodem_sender tx; } other = {0};
    every_call_returns(NULL, YMODEM_ERROR_ARGUMENT);
    every_call_returns(&other.rx, YMODEM_ERROR_UNINITIALISED);
    memset(&other, 0xA5, sizeof other);
    every_call_returns(&other.rx, YMODEM_ERROR_UNINITIALISED);
    OK(ymodem_sender_init(&other.tx));
    every_call_returns(&other.rx, YMODEM_ERROR_UNINITIALISED);
    OK(ymodem_receiver_init(&rx));
    other.rx = rx;
    every_call_returns(&other.rx, YMODEM_ERROR_UNINITIALISED);

    const ymodem_receiver_config wrong[] = {{.mode = 6}, {.size_format = 3}, {.first_eot = 3}};
    for (size_t at = 0; at < 3; at++) {
        OK(ymodem_receiver_init(&rx));
        EQUAL(ymodem_receiver_init_with(&rx, &wrong[at]), YMODEM_ERROR_ARGUMENT);
        every_call_returns(&rx, YMODEM_ERROR_UNINITIALISED);
    }
}

static void null_is_refused(void) {
    peer p = {0};
    EQUAL(ymodem_receiver_init(NULL), YMODEM_ERROR_ARGUMENT);
    EQUAL(ymodem_receiver_init_with(NULL, &defaults), YMODEM_ERROR_ARGUMENT);
    EQUAL(ymodem_receiver_init_with(&rx, NULL), YMODEM_ERROR_ARGUMENT);
    OK(ymodem_receiver_init(&rx));
    const ymodem_result results[] = {
        ymodem_receiver_poll(&rx, 0, NULL, &action),
        ymodem_receiver_poll(&rx, 0, &input, NULL),
        ymodem_receiver_poll(&rx, 0, &(ymodem_input){NULL, 1}, &action),
        ymodem_receiver_file(&rx, NULL, name, sizeof name),
        ymodem_receiver_file(&rx, &file, NULL, 1),
        ymodem_receiver_progress(&rx, NULL),
        ymodem_acknowledge(&rx, NULL),
        ymodem_acknowledge(&rx, &(ymodem_port){0}),
        ymodem_receive(&rx, NULL, SINK_TO(NULL)),
        ymodem_receive(&rx, &(ymodem_port){&p, NULL, peer_read, peer_write}, SINK_TO(NULL)),
        ymodem_receive(&rx, &(ymodem_port){&p, peer_now, NULL, peer_write}, SINK_TO(NULL)),
        ymodem_receive(&rx, &(ymodem_port){&p, peer_now, peer_read, NULL}, SINK_TO(NULL)),
        ymodem_receive(&rx, PORT_TO(&p), NULL),
        ymodem_receive(&rx, PORT_TO(&p), &(ymodem_sink){NULL, NULL, store, finish}),
        ymodem_receive(&rx, PORT_TO(&p), &(ymodem_sink){NULL, start, NULL, finish}),
        ymodem_receive(&rx, PORT_TO(&p), &(ymodem_sink){NULL, start, store, NULL}),
    };
    for (size_t at = 0; at < sizeof results / sizeof *results; at++) {
        EQUAL(results[at], YMODEM_ERROR_ARGUMENT);
    }
}

static void answers_that_are_not_for(ymodem_result turn) {
    const ymodem_result refused = YMODEM_ERROR_OUT_OF_TURN;
    if (turn != YMODEM_TRANSMIT) EQUAL(ymodem_receiver_sent(&rx, 1), refused);
    if (turn != YMODEM_DATA && turn != YMODEM_FILE_END) EQUAL(ymodem_receiver_commit(&rx), refused);
    if (turn == YMODEM_FILE_START) return;
    EQUAL(ymodem_receiver_accept(&rx), refused);
    EQUAL(ymodem_receiver_acknowledge(&rx), refused);
    CHECK(!ymodem_receiver_is_acknowledged(&rx));
    EQUAL(ymodem_receiver_file(&rx, &file, name, sizeof name), refused);
}

static void a_poll_loop_is_not_harmed_by_answers_out_of_turn(void) {
    peer p = SENDER_OF(HEADER);
    storage s = {0};
    ymodem_result turn;
    OK(ymodem_receiver_init(&rx));
    answers_that_are_not_for(YMODEM_OK);
    while ((turn = ymodem_receiver_poll(&rx, p.now_ms, &input, &action)) != YMODEM_DONE) {
        CHECK(turn > 0);
        CHECK(!p.taken || input.bytes + input.len == p.said.at + p.taken); // Even if all is used.
        answers_that_are_not_for(turn);
        if (turn == YMODEM_WAIT) {
            input = (ymodem_input){p.said.at + p.taken, p.ends[p.released] - p.taken};
            p.taken += input.len;
            if (!input.len) p.now_ms += action.wait_ms;
            continue;
        }
        EQUAL(ymodem_receiver_poll(&rx, p.now_ms, &input, &action), turn); // It comes back.
        if (turn == YMODEM_TRANSMIT) {
            peer_write(&p, action.bytes, 1);
            OK(ymodem_receiver_sent(&rx, 1));
        } else if (turn == YMODEM_FILE_START && !ymodem_receiver_is_acknowledged(&rx)) {
            OK(ymodem_receiver_acknowledge(&rx));
        } else if (turn == YMODEM_FILE_START) {
            SAME(p.heard, ((bytes){"C\6", 2}));
            EQUAL(ymodem_receiver_file(&rx, &file, name, 9), YMODEM_ERROR_INVALID_NAME);
            OK(ymodem_receiver_file(&rx, &file, name, 10));
            EQUAL(action.size, 5);
            OK(ymodem_receiver_accept(&rx));
        } else {
            if (turn == YMODEM_DATA) store(&s, action.offset, action.bytes, action.len);
            else finish(&s, action.size);
            OK(ymodem_receiver_commit(&rx));
        }
        answers_that_are_not_for(YMODEM_OK);
    }
    answers_that_are_not_for(YMODEM_DONE);
    SAME(s.stored, ((bytes){"hello", 5}));
    SAME(p.heard, ((bytes){"C\6C\6\x15\6C\6", 8}));
    CHECK(input.len == 6 && !memcmp(input.bytes, "prompt", 6));
}

static void a_blocking_call_gives_the_file_and_leaves_what_follows(void) {
    peer p = SENDER_OF(HEADER);
    storage s = {0};
    OK(receive(defaults, &p, &s));
    SAME(s.stored, ((bytes){"hello", 5}));
    CHECK(!strcmp(file.name, "dir/a.bin") && !strcmp(ymodem_base_name(file.name), "a.bin"));
    CHECK(file.size == 5 && file.mtime == 017 && file.mode == 0100644);
    EQUAL(p.said.len - p.taken, strlen("prompt"));
    OK(ymodem_receiver_progress(&rx, &progress));
    CHECK(progress.files == 1 && progress.blocks == 1 && progress.resends == 0);
    CHECK(progress.bytes == 5 && progress.file_bytes == 5 && progress.file_size == 5);
    EQUAL(ymodem_receive(&rx, PORT_TO(&p), SINK_TO(&s)), YMODEM_ERROR_OUT_OF_TURN);
}

static void local_failures_cancel_the_peer(void) {
    for (int step = START; step <= FINISH; step++) {
        peer p = SENDER_OF(HEADER);
        EQUAL(receive(defaults, &p, &(storage){.refuses = step}), YMODEM_ERROR_STORAGE);
        CHECK(heard_cancel(&p));
    }
    peer p = SENDER_OF(HEADER), closed = {.closes_at_end = true}, mute = {.cannot_write = true};
    EQUAL(receive(defaults, &p, &(storage){.cancels = true}), YMODEM_ERROR_CANCELLED);
    EQUAL(receive(defaults, &closed, NULL), YMODEM_ERROR_PORT);
    EQUAL(receive(defaults, &mute, NULL), YMODEM_ERROR_PORT);
    CHECK(heard_cancel(&p) && heard_cancel(&closed));

    OK(ymodem_receiver_init(&rx));
    input.len = 0;
    for (int polls = 0; poll() != YMODEM_ERROR_CANCELLED; polls++) {
        CHECK(polls < 10);
        OK(ymodem_receiver_cancel(&rx));
        ymodem_receiver_sent(&rx, action.len);
    }
}

// A cancel comes between each write and its `_sent`, from the `first` on.
static ymodem_result cancel_during_writes(peer *p, size_t first) {
    uint8_t byte;
    input.len = 0;
    OK(ymodem_receiver_init(&rx));
    for (size_t writes = 0;;) {
        ymodem_result turn = ymodem_receiver_poll(&rx, p->now_ms, &input, &action);
        if (turn < 0 || turn == YMODEM_DONE) return turn;
        if (turn == YMODEM_WAIT) {
            input = (ymodem_input){&byte, (size_t)peer_read(p, &byte, action.wait_ms)};
        } else if (turn == YMODEM_TRANSMIT) {
            peer_write(p, action.bytes, action.len);
            if (writes++ >= first) OK(ymodem_receiver_cancel(&rx));
            OK(ymodem_receiver_sent(&rx, action.len));
        } else {
            OK(turn == YMODEM_FILE_START ? ymodem_receiver_accept(&rx)
                                         : ymodem_receiver_commit(&rx));
        }
    }
}

static void a_cancel_during_a_write_repeats_and_loses_no_byte(void) {
    peer late = SENDER_OF(HEADER), early = SENDER_OF(HEADER), failed = SENDER_OF("a\0" "1f");
    EQUAL(cancel_during_writes(&late, 5), YMODEM_DONE);
    SAME(late.heard, ((bytes){"C\6C\6\x15\6C\6", 8}));
    EQUAL(cancel_during_writes(&early, 1), YMODEM_ERROR_CANCELLED);
    SAME(early.heard, ((bytes){"C\6C" EIGHT_CANS, 11}));
    EQUAL(cancel_during_writes(&failed, 1), YMODEM_ERROR_INVALID_SIZE);
    SAME(failed.heard, ((bytes){"C" EIGHT_CANS, 9}));
}

static void the_peers_faults_have_codes(void) {
    peer too_long = SENDER_OF("a\0" "0"), too_short = SENDER_OF("a\0" "500");
    peer in_hex = SENDER_OF("a\0" "1f"), cancels = {0}, skips = {0};
    say(&cancels, "\x18\x18");
    APPEND_HEADER(&skips.said, "a\0" "500"), end_message(&skips);
    append_frame(&skips.said, 3, 128, "", 0, 0), end_message(&skips);
    EQUAL(receive(defaults, &too_long, &(storage){0}), YMODEM_ERROR_FILE_TOO_LONG);
    EQUAL(receive(defaults, &too_short, &(storage){0}), YMODEM_ERROR_FILE_TOO_SHORT);
    EQUAL(receive(defaults, &in_hex, NULL), YMODEM_ERROR_INVALID_SIZE);
    EQUAL(receive(defaults, &cancels, NULL), YMODEM_ERROR_PEER_CANCELLED);
    EQUAL(receive(defaults, &skips, &(storage){0}), YMODEM_ERROR_OUT_OF_SEQUENCE);

    for (ymodem_result error = YMODEM_ERROR_OTHER; error < YMODEM_OK; error++) {
        for (ymodem_result other = error + 1; other <= YMODEM_OK; other++) {
            CHECK(strcmp(ymodem_error_text(error), ymodem_error_text(other)));
        }
    }
    CHECK(*ymodem_error_text(INT32_MIN) && *ymodem_error_text(INT32_MAX));
    CHECK(!ymodem_base_name(NULL) && !ymodem_base_name("") && !ymodem_base_name("a/.."));
}

static void settings_reach_the_machine(void) {
    typedef ymodem_receiver_config config;
    storage s = {0};
    peer p = {0};
    EQUAL(receive((config){.start_timeout_ms = 950, .request_interval_ms = 100}, &p, NULL),
          YMODEM_ERROR_NO_PEER);
    CHECK(p.now_ms < 2000 && !memcmp(p.heard.at, "CCCCCCCCC", 9));

    OK(ymodem_receiver_init_with(&rx, &(config){.start_timeout_ms = YMODEM_FOREVER}));
    for (uint32_t now = 0, polls = 0; polls < 100; polls++, now += 1u << 30) {
        CHECK(ymodem_receiver_poll(&rx, now, &input, &action) > 0);
        ymodem_receiver_sent(&rx, action.len);
    }

    p = SENDER_OF(HEADER);
    p.messages = 1;
    EQUAL(receive((config){.timeout_ms = 3000}, &p, &s), YMODEM_ERROR_TIMED_OUT);
    CHECK(p.now_ms >= 3000 && p.now_ms < 5000);

    p = SENDER_OF(HEADER);
    p.said.at[p.ends[1] + 9] ^= 1;
    EQUAL(receive((config){.tries = 1}, &p, &s), YMODEM_ERROR_TOO_MANY_TRIES);

    p = SENDER_OF("a\0" "1f"), s = (storage){0};
    OK(receive((config){.size_format = YMODEM_SIZE_HEX}, &p, &s));
    EQUAL(s.announced, 0x1F);

    p = SENDER_OF(HEADER), s = (storage){0};
    OK(receive((config){.size_format = YMODEM_SIZE_OMITTED}, &p, &s));
    CHECK(s.announced == YMODEM_UNKNOWN_SIZE && s.stored.len == 128);

    p = sender_of(HEADER, sizeof HEADER, 1);
    OK(receive((config){.first_eot = YMODEM_FIRST_EOT_ACK}, &p, &(storage){0}));
    CHECK(!memchr(p.heard.at, NAK, p.heard.len));
}

static void modes_reach_the_machine(void) {
    // What each says to a sender that only sends a header, which offers extended numbering.
    static const struct { uint8_t mode; const char *replies; } modes[] = {
        {YMODEM_MODE_YMODEM_EXTENDED, "C\6X"},  {YMODEM_MODE_YMODEM_STREAMING, "GG"},
        {YMODEM_MODE_YMODEM_CHECKSUM, "\x15"},  {YMODEM_MODE_XMODEM, "C"},
        {YMODEM_MODE_XMODEM_CHECKSUM, "\x15"},
    };
    for (size_t at = 0; at < sizeof modes / sizeof *modes; at++) {
        const ymodem_receiver_config config = {.mode = modes[at].mode};
#ifdef PLAIN
        EQUAL(ymodem_receiver_init_with(&rx, &config), YMODEM_ERROR_ARGUMENT);
#else
        peer p = {0};
        APPEND_HEADER(&p.said, "a\0" "5\0X16"), end_message(&p);
        CHECK(receive(config, &p, &(storage){0}) < 0);
        CHECK(!memcmp(p.heard.at, modes[at].replies, strlen(modes[at].replies)));
#endif
    }
#ifndef PLAIN
    for (uint8_t mode = YMODEM_MODE_XMODEM; mode <= YMODEM_MODE_XMODEM_CHECKSUM; mode++) {
        // A block 1 with a checksum, which is a whole file to XMODEM alone.
        const bool is_xmodem = mode == YMODEM_MODE_XMODEM || mode == YMODEM_MODE_XMODEM_CHECKSUM;
        peer p = {0};
        storage s = {0};
        append_frame(&p.said, 1, 128, "\1\2", 2, 0);
        if (mode != YMODEM_MODE_XMODEM) p.said.len -= 2, append_byte(&p.said, 3);
        end_message(&p), say(&p, "\4"), say(&p, "\4");
        const ymodem_receiver_config config = {.mode = mode, .first_eot = YMODEM_FIRST_EOT_NAK};
        EQUAL(receive(config, &p, &s) == YMODEM_OK, is_xmodem);
        if (is_xmodem) CHECK(s.stored.len == 128 && !*file.name && p.heard.at[2] == NAK);
    }
#endif
}

int main(void) {
    what_is_no_machine_is_refused();
    null_is_refused();
    a_poll_loop_is_not_harmed_by_answers_out_of_turn();
    a_blocking_call_gives_the_file_and_leaves_what_follows();
    local_failures_cancel_the_peer();
    a_cancel_during_a_write_repeats_and_loses_no_byte();
    the_peers_faults_have_codes();
    settings_reach_the_machine();
    modes_reach_the_machine();
}
