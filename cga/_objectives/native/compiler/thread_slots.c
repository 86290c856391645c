/* Linked into every library that cga builds for Windows, beside guard.c. MinGW's libraries take
 * slots for thread-local data, and keep them when they are unloaded. A process has 1,088, so
 * without this a routine could start afresh only that often. */
#include <windows.h>

enum { MOST_SLOTS = 64 };
static LONG held[MOST_SLOTS]; /* each slot plus 1, or 0 */

/* A library reaches these routines of the system through pointers, so those are wrapped. */
extern DWORD(WINAPI *__real___imp_TlsAlloc)(void);
extern BOOL(WINAPI *__real___imp_TlsFree)(DWORD);

static void swap_held(LONG old, LONG new) {
    for (int i = 0; i < MOST_SLOTS; i++)
        if (InterlockedCompareExchange(&held[i], new, old) == old)
            break;
}

static DWORD WINAPI take_slot(void) {
    DWORD slot = __real___imp_TlsAlloc();
    swap_held(0, slot + 1);
    return slot;
}

static BOOL WINAPI free_slot(DWORD slot) {
    swap_held(slot + 1, 0);
    return __real___imp_TlsFree(slot);
}

DWORD(WINAPI *__wrap___imp_TlsAlloc)(void) = take_slot;
BOOL(WINAPI *__wrap___imp_TlsFree)(DWORD) = free_slot;

/* With this priority it runs after the other destructors. */
__attribute__((destructor(101))) static void free_slots(void) {
    for (int i = 0; i < MOST_SLOTS; i++)
        if (held[i])
            free_slot(held[i] - 1);
}
