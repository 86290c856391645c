#include "check.h"

static struct {
    const char *name;
    void (*run)(void);
} tests[300];
static size_t test_count, failures;
long allocations_until_failure = -1;

void *__real_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size) {
    return allocations_until_failure-- == 0 ? NULL : __real_calloc(count, size);
}

void register_test(const char *name, void (*test)(void)) {
    tests[test_count].name = name;
    tests[test_count++].run = test;
}

void record_failure(const char *file, int line, const char *condition) {
    if (failures++ < 50)
        printf("%s:%d: %s\n", file, line, condition);
}

cga_spec *spec_of(const char *family, const char *name) {
    cga_spec *spec;
    CHECK(cga_spec_create(family, name, &spec, NULL) == CGA_OK);
    return spec;
}

cga_spec *small_method(size_t index) {
    const cga_component *row = cga_component_at(index);
    if (strcmp(row->family, "method"))
        return NULL;
    cga_spec *spec = spec_of("method", row->name);
    double distances[VARIABLES * VARIABLES];
    for (size_t i = 0; i < VARIABLES * VARIABLES; i++)
        distances[i] = (double)(i * i % 7);
    /* Each of these is refused by the methods that lack it. */
    cga_spec_set_array(spec, "distances", distances, VARIABLES * VARIABLES, NULL);
    cga_spec_set(spec, "population", 12, NULL);
    cga_spec_set(spec, "capacity", 40, NULL);
    for (size_t i = 0; row->parameters[i].name; i++)
        if (spec->settings[i].part)
            cga_spec_set(spec->settings[i].part, "population", 12, NULL);
    return spec;
}

cga_problem small_problem(const cga_spec *method, bool mixed) {
    static const double zeros[VARIABLES], fours[] = {4, 4, 4, 4, 4}, upper[] = {4, 0, 4, 4, 4};
    static const double step[] = {0, 0, 0.5, 0, 0};
    bool plain = !mixed || spec_setting(method, "distances")->array;
    return (cga_problem){.size = sizeof(cga_problem),
                         .variables = VARIABLES,
                         .lower = zeros,
                         .upper = plain ? fours : upper,
                         .step = plain ? NULL : step,
                         .constraints = mixed,
                         .seed = 7,
                         .max_evals = 900};
}

cga_search *search_of(const cga_problem *problem, const cga_spec *method) {
    cga_search *search;
    cga_error error;
    if (cga_create(problem, method, &search, &error)) {
        printf("%s\n", error.message);
        exit(1);
    }
    return search;
}

double bowl(size_t n, const double *x, double *constraints, void *data) {
    (void)data;
    double sum = 0;
    for (size_t i = 0; i < n; i++)
        sum += (double)(i + 1) * (x[i] - 1.3) * (x[i] - 1.3);
    if (constraints)
        constraints[0] = 3 - x[0] - x[3];
    return x[n - 1] > 3.8 ? NAN : sum;
}

cga_status advance(cga_search *search, size_t evaluations) {
    cga_batch batch;
    cga_status status = CGA_OK;
    while (evaluations-- && !status && !(status = cga_ask(search, &batch, NULL)) && batch.count) {
        size_t row = batch.count - 1; /* backwards, which must not matter */
        while (batch.told[row])
            row--;
        double constraint,
            value = bowl(VARIABLES, batch.points + row * VARIABLES, &constraint, NULL);
        status = cga_tell(search, row, 1, &value, &constraint, NULL);
    }
    return status;
}

/* An argument picks the tests that have it in their names. */
int main(int count, char **arguments) {
    size_t failed = 0, passed = 0;
    setvbuf(stdout, NULL, _IONBF, 0);
    for (size_t i = 0; i < test_count; i++) {
        size_t before = failures;
        if (count > 1 && !strstr(tests[i].name, arguments[1]))
            continue;
        tests[i].run();
        if (failures > before)
            printf("FAILED %s\n", tests[i].name), failed++;
        else
            passed++;
    }
    printf("%zu passed, %zu failed\n", passed, failed);
    return failed > 0;
}
