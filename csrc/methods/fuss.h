/* The fitness uniform selection scheme (Hutter, 2001), as a steady-state method. */
#ifndef CGA_FUSS_H
#define CGA_FUSS_H

#include "methods/level_tree.h"
#include "methods/methods.h"
#include "operators/variation.h"

typedef enum { PAIRS_INDEPENDENT, PAIRS_DEPENDENT, PAIRS_SCALE_INDEPENDENT } Pairs;

typedef struct {
    Method method;
    Run *run;
    Variation variation;
    LevelTree tree;
    Pairs pairs;
    double spacing; /* between discrete levels; NaN for continuous fitness */
    size_t first_size, batch, per_generation, capacity;
    size_t size, started, born; /* born: children in this generation so far */
    double *genes;
    Score *scores;
    double *children, *spare_child;
} Fuss;

/* Two slots. The population must not be empty. */
void fuss_select_pair(Fuss *self, size_t *first, size_t *second);

#endif
