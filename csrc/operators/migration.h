/* Moving organisms between populations with the same genome (Hayes, 2000, sections 2.2 and 2.3). */
#ifndef CGA_MIGRATION_H
#define CGA_MIGRATION_H

#include "operators/population.h"

typedef struct {
    Run *run;
    const cga_spec *spec;
    Population **populations;
    size_t count;
    double *traveller, *next_traveller; /* scratch rows of genes */
    size_t idle;                        /* generations since cooperation last gave help */
    size_t helped;                      /* the population that got it */
    Score best_when_helped;
} Migration;

typedef struct {
    void (*migrate)(Migration *migration);
} MigrationKind;

extern const cga_component migration_table[];

void migration_create(Migration *migration, Run *run, const cga_spec *spec,
                      Population **populations, size_t count);

#endif
