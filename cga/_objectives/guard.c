/* Linked into every library that cga builds. It stands in for the routines with which old code
 * ends the process, so that a STOP costs one candidate. */
#include <setjmp.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <unistd.h>

#define STAND_IN __attribute__((visibility("hidden"), weak, noreturn)) void

void _gfortran_flush_i4(int *unit) __attribute__((weak));

static __thread jmp_buf *way_back;
static __thread char cause[200];

void cga_flush(void) {
    if (_gfortran_flush_i4)
        _gfortran_flush_i4(NULL);
    fflush(NULL);
}

/* Returns NULL, or what the body did in place of returning. */
const char *cga_guard(void (*body)(void *), void *argument) {
    jmp_buf here;
    if (_setjmp(here))
        return cause;
    way_back = &here;
    body(argument);
    way_back = NULL;
    return NULL;
}

__attribute__((noreturn)) static void leave(void) {
    jmp_buf *target = way_back;
    way_back = NULL;
    if (target)
        _longjmp(*target, 1);
    /* On a thread of the objective's own there is nowhere to go back to. */
    fprintf(stderr, "the objective %s on a thread of its own\n", cause);
    cga_flush();
    _exit(1);
}

#define WITH_TEXT(name, statement)                                                                 \
    STAND_IN name(const char *text, size_t length) {                                               \
        int shown = text ? (int)(length < 150 ? length : 150) : 0;                                 \
        snprintf(cause, sizeof cause, "executed " statement "%s%.*s", shown ? " " : "", shown,     \
                 shown ? text : "");                                                               \
        leave();                                                                                   \
    }

#define WITH_NUMBER(name, parameter, format, number)                                               \
    STAND_IN name(parameter) {                                                                     \
        snprintf(cause, sizeof cause, format, (int)(number));                                      \
        leave();                                                                                   \
    }

WITH_TEXT(_gfortran_stop_string, "STOP")
WITH_TEXT(_gfortran_error_stop_string, "ERROR STOP")
WITH_TEXT(_gfortran_pause_string, "PAUSE")
WITH_NUMBER(_gfortran_stop_numeric, int code, "executed STOP %d", code)
WITH_NUMBER(_gfortran_error_stop_numeric, int code, "executed ERROR STOP %d", code)
WITH_NUMBER(_gfortran_pause_numeric, long code, "executed PAUSE %d", code)
WITH_NUMBER(_gfortran_exit_i4, const int *code, "called EXIT(%d)", code ? *code : 0)
WITH_NUMBER(_gfortran_exit_i8, const long *code, "called EXIT(%d)", code ? *code : 0)
WITH_NUMBER(_gfortran_abort, void, "called ABORT (signal %d)", SIGABRT)
WITH_NUMBER(exit, int code, "called exit(%d)", code)
WITH_NUMBER(abort, void, "called abort (signal %d)", SIGABRT)
