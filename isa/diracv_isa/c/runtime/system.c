/* What picolibc asks of a system. A program may define any of these itself. */
#include <errno.h>
#include <stdio.h>
#include <sys/time.h>
#include <sys/times.h>
#include <unistd.h>
#include <xdist.h>

#define WEAK __attribute__((weak))

enum { WRITE = 64, EXIT = 93, BRK = 214 };

static long system_call(long number, long first, long second, long third) {
    register long a0 __asm__("a0") = first, a1 __asm__("a1") = second, a2 __asm__("a2") = third;
    register long a7 __asm__("a7") = number;
    __asm__ volatile("ecall" : "+r"(a0) : "r"(a1), "r"(a2), "r"(a7) : "memory");
    return a0;
}

static int failure(int number) {
    errno = number;
    return -1;
}

/* Both streams share one line of text, so that it leaves in the order in which it was printed. */
static char line[128];
static unsigned filled;
static int descriptor;

/* A block calls this before it starts and after each round, as it undoes the writes to `line`. */
__attribute__((destructor(101))) void xdist_flush(void) {
    if (filled) system_call(WRITE, descriptor, (long)line, filled);
    filled = 0;
}

static int put(int to, char c) {
    if (to != descriptor) xdist_flush();
    descriptor = to;
    line[filled++] = c;
    if (c == '\n' || filled == sizeof line) xdist_flush();
    return (unsigned char)c;
}

static int put_output(char c, FILE *stream) { return put(STDOUT_FILENO, c); }
static int put_error(char c, FILE *stream) { return put(STDERR_FILENO, c); }
static int get_nothing(FILE *stream) { return _FDEV_EOF; }

static int flush(FILE *stream) {
    xdist_flush();
    return 0;
}

static FILE input = FDEV_SETUP_STREAM(NULL, get_nothing, NULL, _FDEV_SETUP_READ);
static FILE output = FDEV_SETUP_STREAM(put_output, NULL, flush, _FDEV_SETUP_WRITE);
static FILE errors = FDEV_SETUP_STREAM(put_error, NULL, flush, _FDEV_SETUP_WRITE);
WEAK FILE *const stdin = &input;
WEAK FILE *const stdout = &output;
WEAK FILE *const stderr = &errors;

WEAK ssize_t write(int to, const void *text, size_t size) {
    xdist_flush();
    long written = system_call(WRITE, to, (long)text, size);
    return written < 0 ? failure(-written) : written;
}

WEAK void _exit(int status) {
    xdist_flush();
    for (;;) system_call(EXIT, status, 0, 0);
}

void xdist_fail(const char *message) {
    while (*message) put(STDERR_FILENO, *message++);
    put(STDERR_FILENO, '\n');
    _exit(1);
}

/* The end of the heap is kept here and not asked for, so that it goes back with malloc's lists after a round. */
WEAK void *sbrk(ptrdiff_t increment) {
    static unsigned long end;
    if (!end) end = system_call(BRK, 0, 0, 0);
    unsigned long start = end, wanted = start + increment;
    if (!wanted || (wanted < start) != (increment < 0) || (unsigned long)system_call(BRK, wanted, 0, 0) != wanted)
        return (void *)failure(ENOMEM);
    end = wanted;
    return (void *)start;
}

/* abort and a failed assert come here, and end with the status that a shell would show. */
WEAK int kill(pid_t process, int signal) { _exit(128 + signal); }
WEAK pid_t getpid(void) { return 1; }

/* clock() counts the machine's cycles. */
WEAK clock_t times(struct tms *spent) {
    clock_t cycles;
    __asm__ volatile("rdcycle %0" : "=r"(cycles));
    *spent = (struct tms){.tms_utime = cycles};
    return cycles;
}

/* There are no files, no input and no calendar. */
WEAK int open(const char *path, int flags, ...) { return failure(ENOSYS); }
WEAK int unlink(const char *path) { return failure(ENOSYS); }
WEAK int close(int file) { return failure(EBADF); }
WEAK off_t lseek(int file, off_t offset, int whence) { return failure(EBADF); }
WEAK ssize_t read(int file, void *text, size_t size) { return file == STDIN_FILENO ? 0 : failure(EBADF); }
WEAK int gettimeofday(struct timeval *restrict time, void *restrict zone) { return failure(ENOSYS); }
