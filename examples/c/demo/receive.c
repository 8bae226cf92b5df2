// Receives into the current folder. A file gets its name only when it is whole.
#include "demo.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define PARTIAL_TEMPLATE ".ymodem-XXXXXX"

struct upload {
    ymodem_receiver receiver;
    ymodem_file file;
    char peer_name[YMODEM_NAME_CAPACITY];
    const char *name;
    char partial_name[sizeof PARTIAL_TEMPLATE];
    int fd; // Of the partial file, or -1 if there is none.
};

static bool fail_with_errno(struct upload *upload) { return fail(upload->name, strerror(errno)); }

static void remove_partial(struct upload *upload) {
    if (upload->fd < 0) return;
    close(upload->fd);
    unlink(upload->partial_name);
    upload->fd = -1;
}

static bool start(void *context, uint64_t size) {
    struct upload *upload = context;
    struct stat status;
    (void)size;
    ymodem_result result = ymodem_receiver_file(&upload->receiver, &upload->file, upload->peer_name,
                                                sizeof upload->peer_name);
    if (result != YMODEM_OK) return fail("the header", ymodem_error_text(result));
    upload->name = ymodem_base_name(upload->file.name);
    if (!upload->name) return fail(upload->file.name, "not a usable file name");
    if (lstat(upload->name, &status) == 0) errno = EEXIST;
    if (errno != ENOENT) return fail_with_errno(upload);

    strcpy(upload->partial_name, PARTIAL_TEMPLATE);
    upload->fd = mkstemp(upload->partial_name);
    return upload->fd >= 0 || fail_with_errno(upload);
}

static bool store(void *context, uint64_t offset, const uint8_t *bytes, size_t len) {
    struct upload *upload = context;
    for (size_t at = 0; at < len;) {
        ssize_t count = pwrite(upload->fd, bytes + at, len - at, (off_t)(offset + at));
        if (count < 0) return fail_with_errno(upload);
        at += (size_t)count;
    }
    return true;
}

static bool finish(void *context, uint64_t size) {
    struct upload *upload = context;
    (void)size;
    // The file is whole without these, so they may fail. The peer has no say in the mode.
    struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, {.tv_sec = (time_t)upload->file.mtime}};
    if (upload->file.mtime) futimens(upload->fd, times);
    mode_t mask = umask(0);
    umask(mask);
    fchmod(upload->fd, 0666 & ~mask);

    // Unlike `rename`, `link` does not replace a file that has appeared since `start`.
    if (fsync(upload->fd) || link(upload->partial_name, upload->name)) {
        return fail_with_errno(upload);
    }
    remove_partial(upload);
    return true;
}

ymodem_result receive_files(void) {
    struct upload upload = {.fd = -1};
    const ymodem_sink sink = {.context = &upload, .start = start, .write = store, .finish = finish};

    const ymodem_port *port = drain_line();
    if (!port) return YMODEM_ERROR_PORT;
    ymodem_receiver_init(&upload.receiver);
    ymodem_result result = ymodem_receive(&upload.receiver, port, &sink);
    remove_partial(&upload);
    // A frame that is on its way must not reach the next try, or the shell that started us.
    if (result != YMODEM_OK) drain_after_failure();
    return result;
}
