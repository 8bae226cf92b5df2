// The blocking calls: the poll loops over callbacks. Include ymodem.h, which includes this.
//
// They are inline, so that the compiler can turn constant callbacks into direct calls and drop the
// checks that cannot fail. A callback may call the machine's `_progress` and `_cancel`.

#ifndef YMODEM_BLOCKING_H
#define YMODEM_BLOCKING_H

#include "ymodem.h"

#ifdef __GNUC__
// Left to itself, GCC inlines these too late to inline the callbacks as well.
#define YMODEM_INLINE static inline __attribute__((always_inline))
#else
#define YMODEM_INLINE static inline
#endif

// A byte stream with a clock. Each callback gets `context`.
typedef struct ymodem_port {
    void *context;
    // Milliseconds from any origin. They wrap at 2^32, and never run backwards.
    uint32_t (*now_ms)(void *context);
    // Stores one byte and returns 1, or returns 0 if none comes in time, or -1 if the port has
    // failed or closed. With a timeout of 0 it must not block.
    int (*read)(void *context, uint8_t *byte, uint32_t timeout_ms);
    // Writes all of the bytes, leaving none in a buffer that waits for more, or returns false.
    bool (*write)(void *context, const uint8_t *bytes, size_t len);
} ymodem_port;

// Where files go. The sender hears of each step only after it returns true. False cancels.
typedef struct ymodem_sink {
    void *context;
    // As for `YMODEM_FILE_START`. `ymodem_receiver_file` gives the name.
    bool (*start)(void *context, uint64_t size);
    // As for `YMODEM_DATA`.
    bool (*write)(void *context, uint64_t offset, const uint8_t *bytes, size_t len);
    // As for `YMODEM_FILE_END`.
    bool (*finish)(void *context, uint64_t size);
} ymodem_sink;

// Where files come from. -1 from either callback cancels.
//
// A device may erase its flash for a header, so make sure that every file can be read before you
// call `ymodem_send`. If a file changes, fail its `read`, or the receiver gets a mixture.
typedef struct ymodem_source {
    void *context;
    // Sets the next file's name and what else it knows, and returns 1, or returns 0 to end the
    // batch. The name must stay valid until the next callback.
    int (*next_file)(void *context, ymodem_file *file);
    // As for `YMODEM_FILL`. It returns the count, which is 0 at the end of the file.
    int (*read)(void *context, uint64_t offset, uint8_t *buffer, size_t len);
} ymodem_source;

// Receives a batch, and reads nothing past its end. A batch may hold no file, or several: only one
// that has had `finish` is whole.
YMODEM_INLINE ymodem_result ymodem_receive(ymodem_receiver *receiver, const ymodem_port *port,
                                           const ymodem_sink *sink) {
    ymodem_result cause = YMODEM_ERROR_CANCELLED, done = YMODEM_ERROR_OUT_OF_TURN;
    ymodem_input input = {NULL, 0};
    ymodem_action action;
    uint8_t byte;

    if (!port || !port->now_ms || !port->read || !port->write) return YMODEM_ERROR_ARGUMENT;
    if (!sink || !sink->start || !sink->write || !sink->finish) return YMODEM_ERROR_ARGUMENT;
    // A machine that is done at its first poll has served an earlier batch.
    for (;; done = YMODEM_OK) {
        ymodem_result next =
            ymodem_receiver_poll(receiver, port->now_ms(port->context), &input, &action);
        bool ok;
        if (next == YMODEM_WAIT) {
            int count = (port->read)(port->context, &byte, action.wait_ms);
            input.bytes = &byte;
            input.len = count == 1;
            ok = count == 0 || count == 1;
        } else if (next == YMODEM_TRANSMIT) {
            ok = (port->write)(port->context, action.bytes, action.len);
            // Even if it failed, or the bytes of the cancel would come back for ever.
            ymodem_receiver_sent(receiver, action.len);
        } else if (next == YMODEM_FILE_START) {
            ok = sink->start(sink->context, action.size);
            if (ok) ymodem_receiver_accept(receiver);
        } else if (next == YMODEM_DATA) {
            ok = (sink->write)(sink->context, action.offset, action.bytes, action.len);
            if (ok) ymodem_receiver_commit(receiver);
        } else if (next == YMODEM_FILE_END) {
            ok = sink->finish(sink->context, action.size);
            if (ok) ymodem_receiver_commit(receiver);
        } else {
            return next == YMODEM_DONE ? done : next == YMODEM_ERROR_CANCELLED ? cause : next;
        }
        if (ok) continue;
        if (cause == YMODEM_ERROR_CANCELLED) {
            cause = next <= YMODEM_WAIT ? YMODEM_ERROR_PORT : YMODEM_ERROR_STORAGE;
        }
        ymodem_receiver_cancel(receiver);
    }
}

// For a sink's `start`, before an erase that may take more than a few seconds: sends the header's
// ACK at once, so that the sender keeps waiting. `start` can still refuse the file.
YMODEM_INLINE ymodem_result ymodem_acknowledge(ymodem_receiver *receiver, const ymodem_port *port) {
    ymodem_input input = {NULL, 0};
    ymodem_action action;
    ymodem_result next;

    if (!port || !port->now_ms || !port->write) return YMODEM_ERROR_ARGUMENT;
    next = ymodem_receiver_acknowledge(receiver);
    while (next == YMODEM_OK) {
        next = ymodem_receiver_poll(receiver, port->now_ms(port->context), &input, &action);
        if (next != YMODEM_TRANSMIT) break;
        if (!(port->write)(port->context, action.bytes, action.len)) return YMODEM_ERROR_PORT;
        next = ymodem_receiver_sent(receiver, action.len);
    }
    return next == YMODEM_FILE_START ? YMODEM_OK : next;
}

// Sends a batch. `YMODEM_OK` means that the receiver has acknowledged every file.
YMODEM_INLINE ymodem_result ymodem_send(ymodem_sender *sender, const ymodem_port *port,
                                        const ymodem_source *source) {
    ymodem_result cause = YMODEM_ERROR_CANCELLED, done = YMODEM_ERROR_OUT_OF_TURN;
    ymodem_input input = {NULL, 0};
    ymodem_action action;
    uint8_t byte;

    if (!port || !port->now_ms || !port->read || !port->write) return YMODEM_ERROR_ARGUMENT;
    if (!source || !source->next_file || !source->read) return YMODEM_ERROR_ARGUMENT;
    for (;; done = YMODEM_OK) {
        ymodem_result next =
            ymodem_sender_poll(sender, port->now_ms(port->context), &input, &action);
        bool ok;
        if (next == YMODEM_WAIT) {
            int count = (port->read)(port->context, &byte, action.wait_ms);
            input.bytes = &byte;
            input.len = count == 1;
            ok = count == 0 || count == 1;
        } else if (next == YMODEM_TRANSMIT) {
            ok = (port->write)(port->context, action.bytes, action.len);
            ymodem_sender_sent(sender, action.len);
        } else if (next == YMODEM_NEXT_FILE) {
            ymodem_file file;
            int count;
            file.name = NULL;
            file.size = YMODEM_UNKNOWN_SIZE;
            file.mtime = file.mode = 0;
            count = source->next_file(source->context, &file);
            ok = count >= 0;
            if (count == 0) ymodem_sender_finish(sender);
            if (count > 0 && ymodem_sender_file(sender, &file) == YMODEM_ERROR_INVALID_NAME) {
                cause = YMODEM_ERROR_INVALID_NAME;
            }
        } else if (next == YMODEM_FILL) {
            // It is at most 1024. The cast shows the compiler that returning it is no failure.
            size_t len = (uint16_t)action.len;
            int count = (source->read)(source->context, action.offset, action.buffer, len);
            ok = count >= 0;
            if (ok) ymodem_sender_filled(sender, (size_t)count);
        } else {
            return next == YMODEM_DONE ? done : next == YMODEM_ERROR_CANCELLED ? cause : next;
        }
        if (ok) continue;
        if (ymodem_sender_close_status(sender) > 0) return YMODEM_OK;
        if (cause == YMODEM_ERROR_CANCELLED) {
            cause = next <= YMODEM_WAIT ? YMODEM_ERROR_PORT : YMODEM_ERROR_STORAGE;
        }
        ymodem_sender_cancel(sender);
    }
}

// A port that can be drained, and can type the command that starts the other end. Run the transfer
// on its `port`, as that may hold the receiver's only request. It cannot be moved or copied.
typedef struct ymodem_console {
    ymodem_port port;
    // The rest is private, as are the functions whose names end in an underscore.
    const ymodem_port *line;
    uint8_t request;
} ymodem_console;

static inline uint32_t ymodem_console_now_ms_(void *context) {
    const ymodem_port *line = ((ymodem_console *)context)->line;
    return line->now_ms(line->context);
}

static inline int ymodem_console_read_(void *context, uint8_t *byte, uint32_t timeout_ms) {
    ymodem_console *console = (ymodem_console *)context;
    if (!console->request) return (console->line->read)(console->line->context, byte, timeout_ms);
    *byte = console->request;
    console->request = 0;
    return 1;
}

static inline bool ymodem_console_write_(void *context, const uint8_t *bytes, size_t len) {
    const ymodem_port *line = ((ymodem_console *)context)->line;
    return (line->write)(line->context, bytes, len);
}

static inline ymodem_result ymodem_console_run_(ymodem_console *console, ymodem_drain *drain) {
    ymodem_input input = {NULL, 0};
    ymodem_action action;
    uint8_t byte;

    while (ymodem_drain_poll(drain, ymodem_console_now_ms_(console), &input, &action) ==
           YMODEM_WAIT) {
        int count = ymodem_console_read_(console, &byte, action.wait_ms);
        if (count != 0 && count != 1) return YMODEM_ERROR_PORT;
        input.bytes = &byte;
        input.len = count == 1;
    }
    console->request = ymodem_drain_request(drain);
    return YMODEM_OK;
}

// Wraps `line`, which must last as long as the console.
static inline ymodem_result ymodem_console_init(ymodem_console *console, const ymodem_port *line) {
    bool is_port = line && line->now_ms && line->read && line->write;
    if (!console) return YMODEM_ERROR_ARGUMENT;
    console->port.context = console;
    console->port.now_ms = is_port ? ymodem_console_now_ms_ : NULL;
    console->port.read = ymodem_console_read_;
    console->port.write = ymodem_console_write_;
    console->line = is_port ? line : NULL;
    console->request = 0;
    return is_port ? YMODEM_OK : YMODEM_ERROR_ARGUMENT;
}

// Discards what the last transfer left on the line, as `ymodem_drain_init` describes. A request
// that was the last thing to come is kept.
static inline ymodem_result ymodem_console_drain(ymodem_console *console, uint32_t quiet_ms) {
    ymodem_drain drain;
    if (!console || !console->line) return YMODEM_ERROR_ARGUMENT;
    ymodem_drain_init(&drain, quiet_ms);
    return ymodem_console_run_(console, &drain);
}

// Writes `command`, which includes its line end, and keeps its echo from being taken for a request.
static inline ymodem_result ymodem_console_type(ymodem_console *console, const char *command) {
    const uint8_t *typed = (const uint8_t *)command;
    ymodem_drain drain;
    size_t len = 0;

    if (!console || !console->line || !command) return YMODEM_ERROR_ARGUMENT;
    while (typed[len]) len++;
    if (!ymodem_console_write_(console, typed, len)) return YMODEM_ERROR_PORT;
    ymodem_drain_init_after_typing(&drain, typed, len, console->request);
    console->request = 0;
    return ymodem_console_run_(console, &drain);
}

#undef YMODEM_INLINE

#endif // YMODEM_BLOCKING_H
