#ifndef CGA_ERROR_H
#define CGA_ERROR_H

#include "cga.h"

/* Fills `error`, unless it is NULL, and returns `status`. */
__attribute__((format(printf, 3, 4))) cga_status error_set(cga_error *error, cga_status status,
                                                           const char *format, ...);

/* Hands an error that is kept in a handle on to the caller. */
cga_status error_pass(cga_error *error, const cga_error *kept);

#endif
