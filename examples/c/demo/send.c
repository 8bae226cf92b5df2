// Sends files from disk.
#include "demo.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct batch {
    char **next_path;
    const char *path;
    int fd;
    struct stat status;
};

static bool open_file(struct batch *batch, const char *path) {
    if (batch->fd >= 0) close(batch->fd);
    batch->path = path;
    batch->fd = open(path, O_RDONLY | O_NONBLOCK); // Opening a FIFO would wait for a writer.
    if (batch->fd < 0 || fstat(batch->fd, &batch->status)) return fail(path, strerror(errno));
    return S_ISREG(batch->status.st_mode) || fail(path, "not a regular file");
}

static int next_file(void *context, ymodem_file *file) {
    struct batch *batch = context;
    if (!*batch->next_path) return 0;
    if (!open_file(batch, *batch->next_path++)) return -1;
    const char *slash = strrchr(batch->path, '/');
    file->name = slash ? slash + 1 : batch->path;
    file->size = (uint64_t)batch->status.st_size;
    file->mtime = batch->status.st_mtime > 0 ? (uint64_t)batch->status.st_mtime : 0;
    file->mode = batch->status.st_mode;
    return 1;
}

static int read_file(void *context, uint64_t offset, uint8_t *buffer, size_t len) {
    struct batch *batch = context;
    ssize_t count = pread(batch->fd, buffer, len, (off_t)offset);
    if (count < 0) fail(batch->path, strerror(errno));
    return (int)count;
}

ymodem_result send_files(const ymodem_port *port, char **paths) {
    struct batch batch = {.next_path = paths, .fd = -1};
    const ymodem_source source = {.context = &batch, .next_file = next_file, .read = read_file};
    ymodem_sender sender;

    // A wrong path should show before the first byte goes out.
    for (char **path = paths; *path; path++) {
        if (!open_file(&batch, *path)) return YMODEM_ERROR_STORAGE;
    }
    ymodem_sender_init(&sender);
    return ymodem_send(&sender, port, &source);
}
