/* A small CRC genetic algorithm as a strategy. It breeds from what the other strategies find. */
#ifndef CGA_CRC_OPERATORS_H
#define CGA_CRC_OPERATORS_H

#include "methods/ga.h"
#include "strategies/strategy.h"

typedef struct {
    Strategy strategy;
    Commons *commons;
    Ga ga;
    double *points; /* the batch, in the box */
    size_t quiet;   /* generations since the last gain */
} CrcOperators;

CrcOperators *crc_operators_create(Commons *commons);
/* The point replaces the worst organism, if it is better. */
void crc_operators_offer(CrcOperators *self, const double *point, Score score);

#endif
