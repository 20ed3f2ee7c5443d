#include "cli/signals.h"

#include "base/wait.h"

#include <stddef.h>

/* Wrappers such as `timeout` deliver one interrupt twice in quick succession. */
static const double SAME_INTERRUPT_SECONDS = 1;

static volatile sig_atomic_t stop;

/* A second Ctrl-C ends the program at once. That is as safe as any kill. */
static void request_stop(int number) {
    static double first_interrupt;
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
    handle(SIGPIPE, SIG_IGN); /* losing the reader of the log must not lose the job */
    handle(SIGXFSZ, SIG_IGN); /* the write fails instead, and is reported */
    return &stop;
}
