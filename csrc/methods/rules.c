/* A GA helped by a population of adjustments to its best organism (Hayes, 2000, section 3.2).
 *
 * A rule has one gene in [0, 4) for each variable. The whole part is the action and the fraction
 * is the size of the change, on a logarithmic scale. */
#include "methods/ga.h"

enum { INCREASE, DECREASE, ZERO, LEAVE, ACTIONS };

typedef struct {
    Method method;
    Run *run;
    Ga ga;
    size_t count, rules_turn, has_rules;
    double decades;
    double *rules, *parents, *champion;
    Score *scores;
} Rules;

static void apply(const Rules *self, const double *rule, double *point) {
    const Box *box = &self->run->box;
    const Genome *genome = &self->ga.variation.genome;
    for (size_t i = 0; i < box->n; i++) {
        size_t action = index_below(rule[i], ACTIONS);
        double range = box->upper[i] - box->lower[i], x = self->champion[i];
        double change = range * exact_pow(10, self->decades * ((double)action - rule[i])) / 2;
        if (genome->kind == CGA_GENES_BITS)
            change = greater(change, ldexp(range, -(int)genome->bits[i]));
        change = greater(change, self->run->step[i]);
        if (action == INCREASE)
            x += change;
        else if (action == DECREASE)
            x -= change;
        else if (action == ZERO)
            x = 0;
        point[i] = clamp(x, box->lower[i], box->upper[i]);
    }
    /* Evaluate what the GA's genes can hold. */
    genome_encode(genome, point, self->ga.spare_child);
    genome_decode(genome, self->ga.spare_child, point);
}

static const double *tournament_winner(Rules *self) {
    size_t a = random_below(&self->run->random, self->count);
    size_t b = random_below(&self->run->random, self->count);
    return self->parents +
           (score_better(self->scores[b], self->scores[a]) ? b : a) * self->run->box.n;
}

/* Binary tournaments and uniform crossover, with one gene a rule drawn anew on average. */
static void evolve_rules(Rules *self) {
    Random *random = &self->run->random;
    size_t n = self->run->box.n;
    double redraw = self->has_rules ? 1 / (double)more(n, 3) : 1;
    copy_reals(self->parents, self->rules, self->count * n);
    for (size_t rule = 0; rule < self->count; rule++) {
        const double *a = tournament_winner(self), *b = tournament_winner(self);
        for (size_t i = 0; i < n; i++)
            self->rules[rule * n + i] = random_chance(random, redraw)
                                            ? random_between(random, 0, ACTIONS)
                                            : (random_chance(random, 0.5) ? a : b)[i];
    }
    self->has_rules = true;
}

static size_t ask(Method *method, double *points) {
    Rules *self = (Rules *)method;
    size_t n = self->run->box.n;
    Score score;
    if (!self->rules_turn)
        return ga_ask(&self->ga, points);
    evolve_rules(self);
    ga_member(&self->ga, 0, self->champion, &score);
    for (size_t rule = 0; rule < self->count; rule++)
        apply(self, self->rules + rule * n, points + rule * n);
    return self->count;
}

static bool tell(Method *method, const Answers *answers) {
    Rules *self = (Rules *)method;
    if (!self->rules_turn) {
        self->rules_turn = self->ga.started;
        ga_tell(&self->ga, answers);
        return !self->rules_turn;
    }
    size_t best = 0;
    for (size_t rule = 0; rule < self->count; rule++) {
        self->scores[rule] = answers->scores[rule];
        best = score_better(self->scores[rule], self->scores[best]) ? rule : best;
    }
    if (score_better(self->scores[best], self->ga.population.ranked[0]))
        ga_adopt(&self->ga, answers->points + best * self->run->box.n, self->scores[best]);
    self->rules_turn = false;
    return true;
}

static bool member(Method *method, size_t index, double *point, Score *score) {
    return ga_member(&((Rules *)method)->ga, index, point, score);
}

static Method *create(Run *run, const cga_spec *spec) {
    Rules *self = NEW(run, Rules, 1);
    if (!self)
        return NULL;
    self->run = run;
    self->count = spec_count(spec, "rules");
    self->decades = spec_number(spec, "decades");
    ga_create(&self->ga, run, spec_part(spec, "ga"));
    self->rules = kept_reals(run, self->count, run->box.n);
    self->scores = kept_scores(run, self->count);
    self->parents = new_reals(run, self->count, run->box.n);
    self->champion = NEW(run, double, run->box.n);
    KEEP(run, self->rules_turn);
    KEEP(run, self->has_rules);
    self->method = (Method){.ask = ask,
                            .tell = tell,
                            .member = member,
                            .capacity = more(self->count, self->ga.method.capacity),
                            .leaves_box = self->ga.method.leaves_box};
    return &self->method;
}

static cga_status check(const cga_spec *spec, cga_error *error) {
    return require_ga(spec, spec_part(spec, "ga"), CGA_GENES_REAL | CGA_GENES_BITS, error);
}

const MethodKind rules_kind = {.create = create, .check = check};
