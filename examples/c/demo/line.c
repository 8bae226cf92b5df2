// Stdin and stdout as a port.
#include "demo.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

// Longer than any pause inside a frame that is still arriving.
#define QUIET_MS 100
// lrzsz sleeps for a second after a failure.
#define QUIET_AFTER_FAILURE_MS 1500

static volatile sig_atomic_t stop_signal;
static struct termios settings_before;
static bool is_terminal, has_stopped;

static void note_signal(int number) { stop_signal = number; }

// Fails a call of the port, which cancels the transfer. That waits for a silence or for our turn to
// write, as rb discards a cancel that comes right behind a frame.
static bool stop(void) {
    has_stopped = true;
    return fail("cancelled", strsignal(stop_signal));
}

static uint32_t now_ms(void *context) {
    struct timespec now;
    (void)context;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000 + (uint32_t)(now.tv_nsec / 1000000);
}

static int read_byte(void *context, uint8_t *byte, uint32_t timeout_ms) {
    static uint8_t buffer[4096];
    static ssize_t at, len;
    (void)context;
    if (at == len) {
        struct pollfd line = {.fd = STDIN_FILENO, .events = POLLIN};
        int ready = poll(&line, 1, (int)timeout_ms);
        if (ready == 0 && stop_signal) return stop(), -1;
        if (ready <= 0) return 0;
        ssize_t count = read(STDIN_FILENO, buffer, sizeof buffer);
        if (count < 0 && (errno == EINTR || errno == EAGAIN)) return 0;
        if (count <= 0) return fail("stdin", count ? strerror(errno) : "the line has closed"), -1;
        at = 0;
        len = count;
    }
    *byte = buffer[at++];
    return 1;
}

static bool write_all(void *context, const uint8_t *bytes, size_t len) {
    (void)context;
    if (stop_signal && !has_stopped) return stop();
    while (len > 0) {
        struct pollfd line = {.fd = STDOUT_FILENO, .events = POLLOUT};
        // A line that takes nothing must not keep the program from stopping.
        if (poll(&line, 1, 1000) <= 0) {
            if (stop_signal) return stop();
            continue;
        }
        ssize_t count = write(STDOUT_FILENO, bytes, len);
        if (count < 0 && (errno == EINTR || errno == EAGAIN)) continue;
        if (count < 0) return fail("stdout", strerror(errno));
        bytes += count;
        len -= (size_t)count;
    }
    return true;
}

void open_line(void) {
    // Each of these would end the program before it has removed a partial file.
    const struct sigaction noting = {.sa_handler = note_signal};
    const int stops[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    for (size_t at = 0; at < sizeof stops / sizeof *stops; at++) {
        sigaction(stops[at], &noting, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);

    is_terminal = tcgetattr(STDIN_FILENO, &settings_before) == 0;
    if (is_terminal) {
        struct termios raw = settings_before;
        raw.c_iflag = raw.c_oflag = raw.c_lflag = 0;
        raw.c_cflag = (raw.c_cflag & ~(tcflag_t)(CSIZE | PARENB)) | CS8;
        raw.c_cc[VMIN] = 1;
        raw.c_cc[VTIME] = 0;
        tcsetattr(STDIN_FILENO, TCSADRAIN, &raw);
    }
}

static const ymodem_port *drain(uint32_t quiet_ms) {
    static const ymodem_port port = {.now_ms = now_ms, .read = read_byte, .write = write_all};
    static ymodem_console console;
    ymodem_console_init(&console, &port);
    return ymodem_console_drain(&console, quiet_ms) == YMODEM_OK ? &console.port : NULL;
}

const ymodem_port *drain_line(void) { return drain(QUIET_MS); }

void drain_after_failure(void) {
    stop_signal = 0; // A second signal ends this too.
    drain(QUIET_AFTER_FAILURE_MS);
}

void close_line(void) {
    if (is_terminal) tcsetattr(STDIN_FILENO, TCSADRAIN, &settings_before);
}
