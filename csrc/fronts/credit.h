/* Sharing trials among a few choices, in proportion to what each has lately gained for a trial
 * (probability matching; Thierens, 2005). */
#ifndef CGA_CREDIT_H
#define CGA_CREDIT_H

#include "base/run.h"

enum { MOST_CHOICES = 12 };

typedef struct {
    double gains[MOST_CHOICES], trials[MOST_CHOICES];
} Credit;

/* Older trials fade, so that about `memory` of them count. */
void credit_record(Credit *credit, size_t choice, double gain, double memory);
/* Writes shares that sum to 1, of which `even` is spread evenly. */
void credit_shares(const Credit *credit, size_t count, double even, double *shares);
size_t credit_draw(const Credit *credit, size_t count, double even, Random *random);

#endif
