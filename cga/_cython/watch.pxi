# Watching over compiled code in this process: it may end the process, or never return.
from cpython.exc cimport PyErr_CheckSignals


cdef extern from *:
    """
    #include <setjmp.h>
    #include <signal.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <unistd.h>

    static __thread int watched_process; /* 0 on a thread that is not evaluating */

    static void report_exit(void) {
        if (watched_process != getpid())
            return;
        watched_process = 0;
        fputs("cga: the objective ended this process, as Fortran's STOP does. With isolate=True "
              "that costs one candidate.\\n", stderr);
    #ifdef __GLIBC__
        exit(1); /* glibc goes on with the other handlers, which write out Fortran's files */
    #else
        fflush(NULL);
        _exit(1);
    #endif
    }

    static int watch_exit(int process) {
        static int is_registered;
        int earlier = watched_process;
        if (!is_registered)
            is_registered = !atexit(report_exit);
        watched_process = process;
        return earlier;
    }

    typedef void (*Body)(void *);
    typedef const char *(*BodyGuard)(Body, void *);
    static const char ABANDONED[] = "was interrupted";
    static volatile sig_atomic_t interrupts;

    static const char *run_body(BodyGuard guard, Body body, void *argument) {
        if (guard)
            return guard(body, argument);
        body(argument);
        return NULL;
    }

    #ifdef _WIN32
    /* From windows.h, whose macros could clash with the rest of this module. */
    __declspec(dllimport) int __stdcall SetConsoleCtrlHandler(int(__stdcall *)(unsigned long), int);
    enum { CONTROL_C = 0 };

    /* The handler runs on a thread of its own, so it can only end the process. */
    static int __stdcall count_interrupt(unsigned long event) {
        if (event == CONTROL_C && ++interrupts > 1)
            _exit(128 + SIGINT);
        return 0; /* Python's own handler comes next */
    }

    static void watch_interrupts(int is_on) {
        interrupts = 0;
        SetConsoleCtrlHandler(count_interrupt, is_on);
    }

    #define run_watched run_body
    #else
    #include <pthread.h>

    static struct sigaction python_action;
    static sigjmp_buf *volatile way_out;
    static pthread_t watching_thread;
    static volatile int is_watching;

    static void count_interrupt(int number) {
        if (!pthread_equal(pthread_self(), watching_thread)) {
            pthread_kill(watching_thread, number);
            return;
        }
        python_action.sa_handler(number);
        if (++interrupts > 1 && way_out)
            siglongjmp(*way_out, 1);
    }

    static void watch_interrupts(int is_on) {
        struct sigaction action = {.sa_handler = count_interrupt, .sa_flags = SA_NODEFER};
        interrupts = 0;
        watching_thread = pthread_self();
        is_watching = is_on;
        sigaction(SIGINT, is_on ? &action : &python_action, is_on ? &python_action : NULL);
    }

    static const char *run_watched(BodyGuard guard, Body body, void *argument) {
        sigjmp_buf here;
        const char *cause;
        if (!is_watching || !pthread_equal(pthread_self(), watching_thread))
            return run_body(guard, body, argument);
        if (sigsetjmp(here, 0)) {
            way_out = NULL;
            return ABANDONED;
        }
        way_out = &here;
        cause = run_body(guard, body, argument);
        way_out = NULL;
        return cause;
    }
    #endif
    """
    int getpid()
    int watch_exit(int process)
    void watch_interrupts(bint is_on)
    const char *run_watched(const char *(*)(void (*)(void *) noexcept nogil, void *) noexcept nogil,
                            void (*)(void *) noexcept nogil, void *) nogil
    const char *ABANDONED


import signal
import threading


cdef object pending_interrupt():
    """Takes Python's own, which it would otherwise raise while the work is being saved."""
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        return error
    return KeyboardInterrupt()


cdef class Watch:
    """While it is entered, code that exits gets a message and the status 1. If the objective
    `is_machine_code`, with no Python inside it, a second Ctrl-C abandons its evaluation."""
    cdef int earlier_process
    cdef bint counts_interrupts

    def __cinit__(self, bint is_machine_code):
        self.counts_interrupts = (
            is_machine_code and threading.current_thread() is threading.main_thread()
            and callable(signal.getsignal(signal.SIGINT)))

    def __enter__(self):
        self.earlier_process = watch_exit(getpid())
        if self.counts_interrupts:
            watch_interrupts(True)

    def __exit__(self, *exception):
        if self.counts_interrupts:
            watch_interrupts(False)
        watch_exit(self.earlier_process)
