/* The core without Python. In the project's folder:
 *     make library && cc examples/c/use_core.c -Icsrc build/libcga.a -lm && ./a.out */
#include <stdio.h>

#include "cga.h"

static double valley(size_t n, const double *x, double *constraints, void *data) {
    (void)n, (void)constraints, (void)data;
    return 100 * (x[0] - x[1]) * (x[0] - x[1]) + (1 - x[1]) * (1 - x[1]);
}

int main(void) {
    const double lower[] = {0, 0}, upper[] = {5, 5};
    cga_problem problem = {
        .size = sizeof problem, .variables = 2, .lower = lower, .upper = upper, .seed = 1};
    cga_spec *method = NULL;
    cga_search *search = NULL;
    cga_error error;

    int failed = cga_spec_create("method", "crc", &method, &error) ||
                 cga_spec_set(method, "generations", 200, &error) ||
                 cga_create(&problem, method, &search, &error) ||
                 cga_run(search, valley, NULL, &error);
    if (failed)
        fprintf(stderr, "%s\n", error.message);
    else {
        const cga_report *report = cga_report_of(search);
        printf("%.17g at %.17g %.17g\n", report->value, report->x[0], report->x[1]);
    }
    cga_destroy(search);
    cga_spec_destroy(method);
    return failed;
}
