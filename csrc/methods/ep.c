/* Evolutionary programming, alone and coupled with a GA (Hayes, 2000, section 3.3). */
#include "methods/ga.h"

typedef struct {
    Method method;
    Run *run;
    const cga_spec *spec;
    Genome genome;
    Population pool; /* twice the population: the parents rank first, then come their children */
    size_t size, started;
    Score *losses;
    Ga *partner;
} Ep;

/* Each variable moves by sqrt(scale * value) N(0, 1), and is reflected at its bounds. */
static size_t own_ask(Ep *ep, double *points) {
    const Box *box = &ep->run->box;
    double scale = spec_number(ep->spec, "scale"), least = spec_number(ep->spec, "least_step");
    const Score *ranked = ep->pool.ranked;
    /* Once values are negative they no longer tell how far there is to go. Their spread does. */
    double best = score_level(ranked[0]), median = score_level(ranked[ep->size / 2]);
    double origin = best < 0 ? best - (median < INFINITY ? median - best : -best) : 0;
    for (size_t rank = 0; rank < ep->size; rank++) {
        double *point = points + rank * box->n;
        if (!ep->started) {
            run_first_point(ep->run, rank, point);
            continue;
        }
        const double *parent = organism(&ep->pool, rank);
        double step = sqrt(scale * greater(score_level(ranked[rank]) - origin, 0));
        random_normals(&ep->run->random, point, box->n);
        for (size_t i = 0; i < box->n; i++) {
            double range = box->upper[i] - box->lower[i];
            double moved = parent[i] + clamp(step, least * range, range / 2) * point[i];
            moved = 2 * clamp(moved, box->lower[i], box->upper[i]) - moved; /* reflect */
            point[i] = clamp(moved, box->lower[i], box->upper[i]);
        }
    }
    return ep->size;
}

/* Those who lose least against random opponents go on; the best never loses. */
static void hold_tournament(Ep *ep) {
    Population *pool = &ep->pool;
    size_t opponents = spec_count(ep->spec, "opponents");
    population_sort(pool);
    for (size_t rank = 0; rank < pool->size; rank++) {
        ep->losses[rank] = (Score){0, 0};
        for (size_t bout = 0; bout < opponents; bout++)
            ep->losses[rank].value += random_below(&ep->run->random, pool->size) < rank;
    }
    score_sort(ep->run->kernels, ep->losses, pool->size, pool->order, pool->sorting);
    population_reorder(pool, pool->order);
    for (size_t rank = ep->size; rank < pool->size; rank++)
        pool->ranked[rank] = SCORE_FAILED;
    population_sort(pool);
}

static void own_tell(Ep *ep, const Answers *answers) {
    for (size_t i = 0; i < ep->size; i++) {
        if (!ep->started)
            population_set(&ep->pool, i, answers->points + i * ep->run->box.n, SCORE_FAILED);
        population_set(&ep->pool, ep->size + i, answers->points + i * ep->run->box.n,
                       answers->scores[i]);
    }
    if (ep->started)
        hold_tournament(ep);
    else
        population_sort(&ep->pool);
    ep->started = true;
}

static bool leads_partner(const Ep *ep) {
    return score_better(ep->pool.ranked[0], ep->partner->population.ranked[0]);
}

/* Bits can only come near EP's champion, and the point that they hold has a value of its own. */
static bool partner_rounds(const Ep *ep) {
    return ep->partner->variation.genome.kind == CGA_GENES_BITS;
}

/* Whichever population has the better champion gives the other a copy, in place of its worst.
 * A copy that must be rounded waits for the next batch, where it is evaluated. */
static void exchange(Ep *ep) {
    Score own = ep->pool.ranked[0], other = ep->partner->population.ranked[0];
    if (leads_partner(ep) && !partner_rounds(ep))
        ga_adopt(ep->partner, organism(&ep->pool, 0), own);
    if (score_better(other, own)) {
        ga_member(ep->partner, 0, organism(&ep->pool, ep->size - 1),
                  &ep->pool.ranked[ep->size - 1]);
        population_sort(&ep->pool);
    }
}

static size_t ask(Method *method, double *points) {
    Ep *ep = (Ep *)method;
    size_t count = own_ask(ep, points);
    if (!ep->partner)
        return count;
    double *partner_points = points + count * ep->run->box.n;
    count += ga_ask(ep->partner, partner_points);
    if (ep->started && partner_rounds(ep) && leads_partner(ep))
        ga_try_nearest(ep->partner, organism(&ep->pool, 0), partner_points);
    return count;
}

static bool tell(Method *method, const Answers *answers) {
    Ep *ep = (Ep *)method;
    own_tell(ep, answers);
    if (ep->partner) {
        Answers rest = answers_slice(ep->run, answers, ep->size, ga_batch(ep->partner));
        ga_tell(ep->partner, &rest);
        exchange(ep);
    }
    return true;
}

static bool member(Method *method, size_t index, double *point, Score *score) {
    Ep *ep = (Ep *)method;
    if (index >= ep->size)
        return ep->partner && ga_member(ep->partner, index - ep->size, point, score);
    copy_reals(point, organism(&ep->pool, index), ep->run->box.n);
    *score = ep->pool.ranked[index];
    return true;
}

static Method *create(Run *run, const cga_spec *spec) {
    Ep *ep = NEW(run, Ep, 1);
    if (!ep)
        return NULL;
    ep->run = run;
    ep->spec = spec;
    ep->size = spec_count(spec, "population");
    ep->method = (Method){.ask = ask, .tell = tell, .member = member, .capacity = ep->size};
    genome_create(&ep->genome, run, spec);
    population_create(&ep->pool, run, &ep->genome, 2 * ep->size);
    ep->losses = NEW(run, Score, 2 * ep->size);
    KEEP(run, ep->started);
    if (spec_part(spec, "ga") && (ep->partner = NEW(run, Ga, 1))) {
        ga_create(ep->partner, run, spec_part(spec, "ga"));
        ep->partner->takes_starts = false;
        ep->method.capacity += ep->partner->method.capacity;
        ep->method.leaves_box = ep->partner->method.leaves_box;
    }
    return &ep->method;
}

static cga_status check(const cga_spec *spec, cga_error *error) {
    return require_ga(spec, spec_part(spec, "ga"), CGA_GENES_REAL | CGA_GENES_BITS, error);
}

const MethodKind ep_kind = {.create = create}, ga_ep_kind = {.create = create, .check = check};
