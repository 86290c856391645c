#include "fronts/credit.h"

void credit_record(Credit *self, size_t choice, double gain, double memory) {
    double kept = 1 - 1 / memory;
    for (size_t i = 0; i < MOST_CHOICES; i++) {
        self->gains[i] = self->gains[i] > 1e-100 ? kept * self->gains[i] : 0;
        self->trials[i] = self->trials[i] > 1e-100 ? kept * self->trials[i] : 0;
    }
    self->gains[choice % MOST_CHOICES] += gain;
    self->trials[choice % MOST_CHOICES] += 1;
}

void credit_shares(const Credit *self, size_t count, double even, double *shares) {
    double gains = 1e-200, trials = 1, sum = 0;
    for (size_t i = 0; i < count; i++) {
        gains += self->gains[i];
        trials += self->trials[i];
    }
    for (size_t i = 0; i < count; i++) { /* each choice is taken to have had one average trial */
        shares[i] = (self->gains[i] + gains / trials) / (self->trials[i] + 1);
        sum += shares[i];
    }
    for (size_t i = 0; i < count; i++)
        shares[i] = even / (double)count + (1 - even) * shares[i] / sum;
}

size_t credit_draw(const Credit *self, size_t count, double even, Random *random) {
    double shares[MOST_CHOICES], left = random_uniform(random);
    credit_shares(self, count, even, shares);
    size_t choice = 0;
    while (choice + 1 < count && left > shares[choice]) {
        left -= shares[choice];
        choice++;
    }
    return choice;
}
