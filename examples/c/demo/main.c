#include "demo.h"

#include <stdio.h>
#include <string.h>

static const char usage[] =
    "usage: ymodem-c send FILE...\n"
    "       ymodem-c receive\n"
    "Speaks YMODEM on stdin and stdout. Files are received into the current folder.\n";

static char failure[2 * YMODEM_NAME_CAPACITY];

bool fail(const char *subject, const char *reason) {
    if (!*failure) snprintf(failure, sizeof failure, "%.1024s: %s", subject, reason);
    return false;
}

// The peer may have chosen a part of the text.
static void print_escaped(const char *text) {
    fputs("ymodem-c: ", stderr);
    for (; *text; text++) {
        unsigned char byte = (unsigned char)*text;
        fprintf(stderr, byte >= ' ' && byte <= '~' ? "%c" : "\\x%02x", byte);
    }
    fputc('\n', stderr);
}

int main(int argc, char **argv) {
    bool sends = argc > 2 && !strcmp(argv[1], "send");
    if (!sends && !(argc == 2 && !strcmp(argv[1], "receive"))) {
        bool is_asked = argc == 2 && !strcmp(argv[1], "--help");
        fputs(usage, is_asked ? stdout : stderr);
        return is_asked ? 0 : 2;
    }

    open_line();
    ymodem_result result = sends ? send_files(argv + 2, (size_t)argc - 2) : receive_files();
    close_line();
    if (result == YMODEM_OK) return 0;
    bool is_local = result == YMODEM_ERROR_PORT || result == YMODEM_ERROR_STORAGE;
    print_escaped(is_local ? failure : ymodem_error_text(result));
    return 1;
}
