// ymodem-c: YMODEM on stdin and stdout, for POSIX hosts.
#ifndef DEMO_H
#define DEMO_H

#define _XOPEN_SOURCE 700
#define _FILE_OFFSET_BITS 64

#include <sys/stat.h>

#include "ymodem.h"

// main.c. Keeps the first failure to print at the end, as stderr may be the line. Returns false.
bool fail(const char *subject, const char *reason);

// line.c. While it is open, a terminal is raw, and a signal to stop makes the port fail.
void open_line(void);
// Discards what an earlier try has left on it. Returns the port to use then, or NULL.
const ymodem_port *drain_line(void);
void drain_after_failure(void);
void close_line(void);

// outgoing.c. Those that return false or -1 have called `fail`.
struct outgoing {
    const char *path;
    int fd;
    struct stat status;
    uint64_t hash, hash_of_sent;
};
void allow_many_open_files(void);
// Reads all of the file, to know that it can.
bool open_outgoing(struct outgoing *file, const char *path);
bool is_unchanged(const struct outgoing *file);
// Takes each byte once, in order. The last fails unless all are the bytes that were opened.
int read_outgoing(struct outgoing *file, uint64_t offset, uint8_t *buffer, size_t len);
void close_outgoing(struct outgoing *file);

// send.c and receive.c
ymodem_result send_files(char **paths, size_t count);
ymodem_result receive_files(void);

#endif
