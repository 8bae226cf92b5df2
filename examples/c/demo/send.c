// Sends files from disk, each as it was when the program started.
#include "demo.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

struct batch {
    const ymodem_port *line;
    struct outgoing *files;
    size_t count, offered;
    struct outgoing *current; // NULL unless a file is being sent.
};

static int next_file(void *context, ymodem_file *file) {
    struct batch *batch = context;
    batch->current = batch->offered < batch->count ? &batch->files[batch->offered++] : NULL;
    if (!batch->current) return 0;
    const struct stat *status = &batch->current->status;
    const char *slash = strrchr(batch->current->path, '/');
    file->name = slash ? slash + 1 : batch->current->path;
    file->size = (uint64_t)status->st_size;
    file->mtime = status->st_mtime > 0 ? (uint64_t)status->st_mtime : 0;
    file->mode = status->st_mode;
    return 1;
}

static int read_file(void *context, uint64_t offset, uint8_t *buffer, size_t len) {
    struct batch *batch = context;
    int count = read_outgoing(batch->current, offset, buffer, len);
    if (count < 0) batch->current = NULL; // So that the cancel gets out.
    return count;
}

// The source is asked for a header long before a receiver may ask for it, and is not asked before
// an EOT. So the port looks for a change, just before each message goes out.
static bool write_if_unchanged(void *context, const uint8_t *bytes, size_t len) {
    struct batch *batch = context;
    if (batch->current && !is_unchanged(batch->current)) {
        batch->current = NULL; // As above.
        return false;
    }
    return batch->line->write(batch->line->context, bytes, len);
}

static uint32_t now_ms(void *context) {
    const ymodem_port *line = ((struct batch *)context)->line;
    return line->now_ms(line->context);
}

static int read_byte(void *context, uint8_t *byte, uint32_t timeout_ms) {
    const ymodem_port *line = ((struct batch *)context)->line;
    return line->read(line->context, byte, timeout_ms);
}

static ymodem_result send_batch(struct batch *batch) {
    const ymodem_port port = {batch, now_ms, read_byte, write_if_unchanged};
    const ymodem_source source = {batch, next_file, read_file};
    ymodem_sender sender;
    batch->line = drain_line();
    if (!batch->line) return YMODEM_ERROR_PORT;
    ymodem_sender_init(&sender);
    return ymodem_send(&sender, &port, &source);
}

ymodem_result send_files(char **paths, size_t count) {
    struct batch batch = {.files = calloc(count, sizeof *batch.files)};
    if (!batch.files) return fail("the list of files", strerror(errno)), YMODEM_ERROR_STORAGE;

    // A receiver may erase its flash for a header, so none goes out until all files have been read.
    allow_many_open_files();
    while (batch.count < count && open_outgoing(&batch.files[batch.count], paths[batch.count])) {
        batch.count++;
    }
    ymodem_result result = batch.count == count ? send_batch(&batch) : YMODEM_ERROR_STORAGE;
    for (size_t at = 0; at < batch.count; at++) close_outgoing(&batch.files[at]);
    free(batch.files);
    return result;
}
