// ymodem-c: YMODEM on stdin and stdout, for POSIX hosts.
#ifndef DEMO_H
#define DEMO_H

#define _XOPEN_SOURCE 700
#define _FILE_OFFSET_BITS 64

#include "ymodem.h"

// main.c. Keeps the first failure to print at the end, as stderr may be the line. Returns false.
bool fail(const char *subject, const char *reason);

// line.c. While it is open, a terminal is raw, and a signal to stop fails the next read.
const ymodem_port *open_line(void);
void close_line(void);

// send.c and receive.c
ymodem_result send_files(const ymodem_port *port, char **paths);
ymodem_result receive_files(const ymodem_port *port);

#endif
