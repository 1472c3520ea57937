// Preloaded into a node, this makes its clocks run CLOCK_SPEED times as fast. Its date starts
// CLOCK_LAG seconds in the past, so that its blocks are not in the future of other programs.
//
// libfaketime 0.9.10 cannot do it: it leaves alone the futex deadlines on which Rust's threads sleep.

#define _GNU_SOURCE
#include <dlfcn.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define SECOND 1000000000LL
#define REAL(name) ({ static typeof(&name) real; real ? real : (real = dlsym(RTLD_NEXT, #name)); })

static int64_t speed = 1;
// By clock, for CLOCK_REALTIME (0) and CLOCK_MONOTONIC (1).
static int64_t origin[2], lag[2];

static int64_t nanos(const struct timespec *time) {
    int64_t seconds = time->tv_sec < UINT32_MAX ? time->tv_sec : UINT32_MAX;
    return seconds * SECOND + time->tv_nsec;
}

static struct timespec from_nanos(int64_t time) {
    return (struct timespec){time / SECOND, time % SECOND};
}

static struct timespec real_deadline(clockid_t clock, const struct timespec *fast) {
    return from_nanos(origin[clock] + (nanos(fast) + lag[clock] - origin[clock]) / speed);
}

__attribute__((constructor)) static void start(void) {
    for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
        struct timespec now;
        REAL(clock_gettime)(clock, &now);
        origin[clock] = nanos(&now);
    }
    speed = atoll(getenv("CLOCK_SPEED"));
    lag[CLOCK_REALTIME] = atoll(getenv("CLOCK_LAG")) * SECOND;
}

int clock_gettime(clockid_t clock, struct timespec *now) {
    int failed = REAL(clock_gettime)(clock, now);
    if (!failed && (clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC))
        *now = from_nanos(origin[clock] + (nanos(now) - origin[clock]) * speed - lag[clock]);
    return failed;
}

int epoll_wait(int set, struct epoll_event *events, int most, int millis) {
    return REAL(epoll_wait)(set, events, most, millis > 0 ? (millis - 1) / speed + 1 : millis);
}

long syscall(long number, ...) {
    long arguments[6];
    va_list list;
    va_start(list, number);
    for (int i = 0; i < 6; i++) arguments[i] = va_arg(list, long);
    va_end(list);

    struct timespec real;
    const struct timespec *fast = (void *)arguments[3];
    int operation = arguments[1] & FUTEX_CMD_MASK;
    if (number == SYS_futex && fast && (operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET)) {
        clockid_t clock = arguments[1] & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
        real = operation == FUTEX_WAIT ? from_nanos(nanos(fast) / speed) : real_deadline(clock, fast);
        arguments[3] = (long)&real;
    }
    return REAL(syscall)(number, arguments[0], arguments[1], arguments[2], arguments[3],
                         arguments[4], arguments[5]);
}

// RocksDB's timer sleeps here.
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           const struct timespec *fast) {
    struct timespec real = real_deadline(CLOCK_REALTIME, fast);
    return pthread_cond_clockwait(condition, mutex, CLOCK_REALTIME, &real);
}
