#include "cli/signals.h"

#include "base/wait.h"

#include <unistd.h>

/* Wrappers such as `timeout` deliver one interrupt twice in quick succession. */
static const double SAME_INTERRUPT_SECONDS = 1;

/* An orderly stop takes some milliseconds. */
enum { GRACE_SECONDS = 1 };

static volatile sig_atomic_t stop, preparing, speaking;

static void end_if_preparing(int number) {
    static const char MESSAGE[] = STOPPED_WHILE_PREPARING "\n";
    (void)number;
    if (!preparing)
        return;
    if (speaking)
        (void)!write(STDERR_FILENO, MESSAGE, sizeof MESSAGE - 1);
    _exit(STATUS_STOPPED);
}

/* A second Ctrl-C ends the program at once. That is as safe as any kill. */
static void request_stop(int number) {
    static double first_interrupt;
    if (preparing && !stop)
        (void)alarm(GRACE_SECONDS);
    stop = 1;
    if (number == SIGINT && first_interrupt == 0) {
        first_interrupt = wait_now();
    } else if (number == SIGINT && wait_now() - first_interrupt > SAME_INTERRUPT_SECONDS) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
    }
}

static void handle(int number, void (*handler)(int)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    (void)sigaction(number, &action, NULL);
}

const volatile sig_atomic_t *signals_catch(void) {
    handle(SIGUSR1, request_stop);
    handle(SIGTERM, request_stop);
    handle(SIGINT, request_stop);
    handle(SIGALRM, end_if_preparing);
    handle(SIGPIPE, SIG_IGN); /* losing the reader of the log must not lose the job */
    handle(SIGXFSZ, SIG_IGN); /* the write fails instead, and is reported */
    return &stop;
}

void signals_begin_preparing(bool speaks) {
    speaking = speaks;
    preparing = 1;
    if (stop)
        (void)alarm(GRACE_SECONDS);
}

void signals_end_preparing(void) {
    preparing = 0;
    (void)alarm(0);
}
