#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

cga_status error_set(cga_error *error, cga_status status, const char *format, ...) {
    if (error) {
        va_list arguments;
        va_start(arguments, format);
        error->status = status;
        vsnprintf(error->message, sizeof error->message, format, arguments);
        va_end(arguments);
    }
    return status;
}

cga_status error_pass(cga_error *error, const cga_error *kept) {
    if (error && kept->status != CGA_OK)
        *error = *kept;
    return kept->status;
}
