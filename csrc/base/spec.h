/* Reading a spec, and the shorthand for rows of parameters. */
#ifndef CGA_SPEC_H
#define CGA_SPEC_H

#include "base/run.h"

typedef struct {
    bool given;
    double number;
    double *array;
    size_t count;
    cga_function function;
    void *data;
    cga_spec *part;
} Setting;

struct cga_spec {
    const cga_component *component;
    cga_spec *next; /* among CGA_PARTS */
    Setting settings[];
};

/* A name that the component lacks reads as unset. */
const Setting *spec_setting(const cga_spec *spec, const char *name);

static inline double spec_number(const cga_spec *spec, const char *name) {
    return spec_setting(spec, name)->number;
}

static inline size_t spec_count(const cga_spec *spec, const char *name) {
    double number = spec_number(spec, name);
    return number > 0 ? (size_t)number : 0;
}

static inline const cga_spec *spec_part(const cga_spec *spec, const char *name) {
    return spec_setting(spec, name)->part;
}

/* The user's value for this generation, or `standard` when there is no schedule. */
double spec_scheduled(const cga_spec *spec, const char *name, Run *run, double standard);

/* clang-format off */
#define REAL(name, initial, low, high, help) {name, CGA_REAL, initial, low, high, help, NULL, NULL}
#define INTEGER(name, initial, low, high, help) {name, CGA_INTEGER, initial, low, high, help, NULL, NULL}
#define FLAG(name, initial, help) {name, CGA_FLAG, initial, 0, 1, help, NULL, NULL}
#define CHOICE(name, choices, help) {name, CGA_CHOICE, 0, 0, 0, help, choices, NULL}
#define ARRAY(name, initial, low, high, help) {name, CGA_ARRAY, initial, low, high, help, NULL, NULL}
#define SCHEDULE(name, low, high, help) {name, CGA_SCHEDULE, NAN, low, high, help, NULL, NULL}
#define FUNCTION(name, help) {name, CGA_FUNCTION, NAN, 0, 0, help, NULL, NULL}
#define PART(name, family, part, help) {name, CGA_PART, NAN, 0, 0, help, family, part}
#define PARTS(name, family, part, help) {name, CGA_PARTS, NAN, 0, 0, help, family, part}
#define PARAMETERS(...) (const cga_parameter[]){__VA_ARGS__, {0}}
#define NO_PARAMETERS (const cga_parameter[]){{0}}
/* clang-format on */

#endif
