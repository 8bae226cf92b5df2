/* Preloaded, this gives a pty DTR and RTS, and logs each change with its time on stderr. */

#define _GNU_SOURCE
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int ioctl(int fd, unsigned long request, ...) {
    va_list arguments;
    va_start(arguments, request);
    int *argument = va_arg(arguments, int *);
    va_end(arguments);
    if (request != TIOCMBIS && request != TIOCMBIC) {
        return (int)syscall(SYS_ioctl, fd, request, argument);
    }
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    const char *pin = *argument == TIOCM_DTR ? "DTR" : *argument == TIOCM_RTS ? "RTS" : "other";
    fprintf(stderr, "%s %s at %lld\n", pin, request == TIOCMBIS ? "set" : "cleared",
            now.tv_sec * 1000LL + now.tv_nsec / 1000000);
    return 0;
}
