/* A small test harness, and the searches that the tests share. */
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>

#include "gateway/checkpoint.h"

void register_test(const char *name, void (*test)(void));
void record_failure(const char *file, int line, const char *condition);

#define TEST(name)                                                                                 \
    static void name(void);                                                                        \
    __attribute__((constructor)) static void register_##name(void) {                               \
        register_test(#name, name);                                                                \
    }                                                                                              \
    static void name(void)

#define CHECK(condition) ((condition) ? (void)0 : record_failure(__FILE__, __LINE__, #condition))

/* The calloc that this many calls from now fails; negative for none. */
extern long allocations_until_failure;

enum { VARIABLES = 5 };

cga_spec *spec_of(const char *family, const char *name);
/* The method of this row of the table, small and ready to run; NULL past the last. */
cga_spec *small_method(size_t index);
/* With a fixed and a stepped variable and a constraint if `mixed`. */
cga_problem small_problem(const cga_spec *method, bool mixed);
cga_search *search_of(const cga_problem *problem, const cga_spec *method);
double bowl(size_t n, const double *x, double *constraints, void *data);
/* Evaluates `bowl` at up to this many points. */
cga_status advance(cga_search *search, size_t evaluations);

#endif
