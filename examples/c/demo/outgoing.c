// A file to send, which must stay as it was when it was opened.
//
// It is held open, so deleting it or renaming another over it changes nothing. Writing to it shows
// in its size or mtime, or else in a hash of its bytes. Its ctime is no use: a rename changes that.
#include "demo.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

// FNV-1a.
#define EMPTY_HASH 0xCBF29CE484222325u
#define HASH_PRIME 0x100000001B3u

static void add_to_hash(uint64_t *hash, const uint8_t *bytes, size_t len) {
    for (size_t at = 0; at < len; at++) *hash = (*hash ^ bytes[at]) * HASH_PRIME;
}

static bool fail_with_errno(const struct outgoing *file) {
    return fail(file->path, strerror(errno));
}

static bool fail_as_changed(const struct outgoing *file) {
    return fail(file->path, "it changed while it was being sent");
}

static bool read_through(struct outgoing *file) {
    uint8_t buffer[4096];
    off_t len = 0;
    for (ssize_t count; len <= file->status.st_size; len += count) {
        count = pread(file->fd, buffer, sizeof buffer, len);
        if (count < 0) return fail_with_errno(file);
        if (count == 0) break;
        add_to_hash(&file->hash, buffer, (size_t)count);
    }
    if (!is_unchanged(file)) return false;
    // As in /proc and /sys.
    return len == file->status.st_size || fail(file->path, "it is not as long as its size says");
}

static bool examine(struct outgoing *file) {
    if (fstat(file->fd, &file->status)) return fail_with_errno(file);
    if (!S_ISREG(file->status.st_mode)) return fail(file->path, "not a regular file");
    return read_through(file);
}

bool open_outgoing(struct outgoing *file, const char *path) {
    *file = (struct outgoing){.path = path, .hash = EMPTY_HASH, .hash_of_sent = EMPTY_HASH};
    file->fd = open(path, O_RDONLY | O_NONBLOCK); // Opening a FIFO would wait for a writer.
    if (file->fd < 0) return fail_with_errno(file);
    if (examine(file)) return true;
    close_outgoing(file);
    return false;
}

void close_outgoing(struct outgoing *file) { close(file->fd); }

bool is_unchanged(const struct outgoing *file) {
    struct stat now;
    if (fstat(file->fd, &now)) return fail_with_errno(file);
    bool is_same = now.st_size == file->status.st_size &&
                   now.st_mtim.tv_sec == file->status.st_mtim.tv_sec &&
                   now.st_mtim.tv_nsec == file->status.st_mtim.tv_nsec;
    return is_same || fail_as_changed(file);
}

int read_outgoing(struct outgoing *file, uint64_t offset, uint8_t *buffer, size_t len) {
    ssize_t count = pread(file->fd, buffer, len, (off_t)offset);
    if (count < 0) return fail_with_errno(file), -1;
    add_to_hash(&file->hash_of_sent, buffer, (size_t)count);
    bool is_last = (off_t)offset + count == file->status.st_size;
    if (count == 0 || (is_last && file->hash_of_sent != file->hash)) {
        return fail_as_changed(file), -1;
    }
    return (int)count;
}

void allow_many_open_files(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit)) return;
    limit.rlim_cur = limit.rlim_max;
    setrlimit(RLIMIT_NOFILE, &limit); // If this fails and matters, `open` says so.
}
