/* NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002). Parents and children together are sorted into
 * successive fronts, and the front that does not fit whole keeps its least crowded members.
 * Infeasible members follow the feasible ones, in the order of their violations.
 *
 * In a parallel run, children are bred one at a time, and a generation ends whenever as many have
 * come back as the population holds. */
#include <stdlib.h>

#include "fronts/dominance.h"
#include "fronts/fronts.h"
#include "fronts/polynomial.h"

#define NOBODY SIZE_MAX

enum { MOST_ATTEMPTS = 20 }; /* to breed a new point, before one is drawn at random */

typedef struct {
    double values[CGA_MAX_OBJECTIVES]; /* infinite without a value */
    double violation, crowding;
} Merit;

typedef struct {
    const Merit *merit;
    double key;
    size_t member;
    size_t previous; /* the place of the one that joined the same front before it */
} Place;

typedef struct {
    Method method;
    Run *run;
    size_t size, objectives;
    double crossover_rate, crossover_index, mutation_rate, mutation_index;

    size_t parents, count; /* the children follow the parents, and there are `count` in all */
    size_t drawn;          /* random points and starts */
    size_t has_begun;
    double *points, *next_points;
    Merit *merits, *next_merits;
    Place *places, *front;
    size_t *lasts; /* the last place of each front */
    double *twins;
} Nsga2;

static int compare(double a, double b) {
    return (a > b) - (a < b);
}

static int by_key(const void *first, const void *second) {
    const Place *a = first, *b = second;
    int order = compare(a->key, b->key);
    return order ? order : (a->member > b->member) - (a->member < b->member);
}

static int by_merit(const void *first, const void *second) {
    const Merit *a = ((const Place *)first)->merit, *b = ((const Place *)second)->merit;
    int order = compare(a->violation, b->violation);
    for (size_t j = 0; !order && j < CGA_MAX_OBJECTIVES; j++)
        order = compare(a->values[j], b->values[j]);
    return order ? order : by_key(first, second);
}

static bool beats(const Nsga2 *self, const Merit *a, const Merit *b) {
    if (a->violation > 0 || b->violation > 0)
        return a->violation < b->violation;
    return dominates(a->values, b->values, self->objectives);
}

static bool front_beats(const Nsga2 *self, size_t front, const Merit *merit) {
    for (size_t place = self->lasts[front]; place != NOBODY; place = self->places[place].previous) {
        if (beats(self, self->places[place].merit, merit))
            return true;
        if (self->objectives <= 2) /* then the last to join is the only one that could */
            break;
    }
    return false;
}

/* The efficient non-dominated sort with a binary search (Zhang, Tian, Cheng and Jin, 2015). */
static void sort_into_fronts(Nsga2 *self) {
    size_t fronts = 0;
    for (size_t member = 0; member < self->count; member++)
        self->places[member] = (Place){.merit = self->merits + member, .member = member};
    qsort(self->places, self->count, sizeof(Place), by_merit);
    for (size_t place = 0; place < self->count; place++) {
        size_t low = 0, high = fronts;
        while (low < high) {
            size_t middle = (low + high) / 2;
            if (front_beats(self, middle, self->places[place].merit))
                low = middle + 1;
            else
                high = middle;
        }
        self->places[place].previous = low < fronts ? self->lasts[low] : NOBODY;
        self->lasts[low] = place;
        fronts = more(fronts, low + 1);
    }
}

/* Section III-B of the paper. It leaves the front with its least crowded members first. */
static void sort_by_crowding(Nsga2 *self, size_t count) {
    Place *front = self->front;
    for (size_t i = 0; i < count; i++)
        self->merits[front[i].member].crowding = 0;
    for (size_t j = 0; front->merit->violation == 0 && j < self->objectives; j++) {
        for (size_t i = 0; i < count; i++)
            front[i].key = front[i].merit->values[j];
        qsort(front, count, sizeof(Place), by_key);
        double range = front[count - 1].key - front[0].key;
        for (size_t i = 0; i < count; i++) {
            double *crowding = &self->merits[front[i].member].crowding;
            if (i == 0 || i == count - 1)
                *crowding = INFINITY;
            else if (range > 0 && range < INFINITY)
                *crowding += (front[i + 1].key - front[i - 1].key) / range;
        }
    }
    for (size_t i = 0; i < count; i++)
        front[i].key = -front[i].merit->crowding;
    qsort(front, count, sizeof(Place), by_key);
}

static void choose_survivors(Nsga2 *self) {
    size_t n = self->run->box.n, kept = 0, wanted = fewer(self->size, self->count);
    sort_into_fronts(self);
    for (size_t rank = 0; kept < wanted; rank++) {
        size_t count = 0;
        for (size_t at = self->lasts[rank]; at != NOBODY; at = self->places[at].previous)
            self->front[count++] = self->places[at];
        sort_by_crowding(self, count);
        for (size_t i = 0; i < count && kept < wanted; i++, kept++) {
            copy_reals(self->next_points + kept * n, self->points + self->front[i].member * n, n);
            self->next_merits[kept] = *self->front[i].merit;
        }
    }
    copy_reals(self->points, self->next_points, kept * n);
    memcpy(self->merits, self->next_merits, kept * sizeof(Merit));
    self->parents = self->count = kept;
}

/* Returns whether that has ended a generation. */
static bool add_child(Nsga2 *self, const double *point, Score score, size_t entry) {
    const Run *run = self->run;
    Merit *merit = self->merits + self->count;
    *merit = (Merit){.values = {score.value}, .violation = score.violation};
    if (run->goal.is_front && score.violation == 0)
        archive_objectives(run, entry, merit->values);
    copy_reals(self->points + self->count * run->box.n, point, run->box.n);
    self->count++;
    if (self->count < self->parents + self->size)
        return false;
    choose_survivors(self);
    return true;
}

/* The first population is the best of the known points, filled up with random ones. */
static void begin(Nsga2 *self) {
    const Run *run = self->run;
    self->has_begun = true;
    for (size_t entry = 0; entry < run->archive.count; entry++)
        if (front_can_use(run, entry))
            add_child(self, archive_point(run, entry), archive_score(run, entry), entry);
    if (self->parents)
        choose_survivors(self);
}

static const double *tournament(Nsga2 *self) {
    Random *random = &self->run->random;
    size_t first = random_below(random, self->parents);
    size_t second = random_below(random, self->parents);
    const Merit *a = self->merits + first, *b = self->merits + second;
    bool wins = beats(self, a, b) || (!beats(self, b, a) && a->crowding >= b->crowding);
    return self->points + (wins ? first : second) * self->run->box.n;
}

static bool is_old(Run *run, const double *child, const double *mother, const double *father) {
    size_t size = run->box.n * sizeof *child;
    if (!memcmp(child, mother, size) || !memcmp(child, father, size))
        return true;
    if (!run->space.discrete)
        return false;
    space_expand(run, child, run->goal.x);
    return archive_find(run, run->goal.x) != NO_ENTRY;
}

/* Writes one or two children, and returns their number. */
static size_t breed(Nsga2 *self, double *children, size_t most) {
    Run *run = self->run;
    size_t n = run->box.n, count = 0;
    for (size_t attempt = 0; !count && attempt < MOST_ATTEMPTS; attempt++) {
        const double *mother = tournament(self), *father = tournament(self);
        copy_reals(self->twins, mother, n);
        copy_reals(self->twins + n, father, n);
        if (random_chance(&run->random, self->crossover_rate))
            polynomial_cross(run, self->twins, self->twins + n, self->crossover_index);
        for (size_t twin = 0; twin < 2 && count < most; twin++) {
            double *child = self->twins + twin * n;
            for (size_t i = 0; i < n; i++)
                if (random_chance(&run->random, self->mutation_rate))
                    polynomial_mutate(run, child, i, self->mutation_index);
            if (!is_old(run, child, mother, father))
                copy_reals(children + count++ * n, child, n);
        }
    }
    if (!count)
        box_random(&run->box, &run->random, children);
    return more(count, 1);
}

static size_t ask_some(Nsga2 *self, double *points, size_t most) {
    if (self->parents && self->drawn >= self->run->given_starts)
        return breed(self, points, most);
    size_t index = self->drawn++;
    run_first_point(self->run, index < self->run->given_starts ? index : SIZE_MAX, points);
    return 1;
}

static size_t ask(Method *method, double *points) {
    Nsga2 *self = (Nsga2 *)method;
    if (!self->has_begun)
        begin(self);
    size_t wanted = self->parents + self->size - self->count;
    for (size_t count = 0; count < wanted;)
        count += ask_some(self, points + count * self->run->box.n, wanted - count);
    return wanted;
}

static void ask_one(Method *method, size_t slot, double *point) {
    Nsga2 *self = (Nsga2 *)method;
    (void)slot;
    if (!self->has_begun)
        begin(self);
    ask_some(self, point, 1);
}

static bool tell(Method *method, const Answers *answers) {
    Nsga2 *self = (Nsga2 *)method;
    bool has_ended = false;
    for (size_t row = 0; row < answers->count; row++)
        has_ended |= add_child(self, answers->points + row * self->run->box.n, answers->scores[row],
                               answers->entries[row]);
    return has_ended;
}

static bool tell_one(Method *method, size_t slot, const Answers *answers) {
    (void)slot;
    return tell(method, answers);
}

static bool member(Method *method, size_t index, double *point, Score *score) {
    Nsga2 *self = (Nsga2 *)method;
    if (index >= self->parents)
        return false;
    copy_reals(point, self->points + index * self->run->box.n, self->run->box.n);
    *score = (Score){self->merits[index].values[0], self->merits[index].violation};
    return true;
}

static bool is_sound(void *address) {
    const Nsga2 *self = address;
    return self->parents <= self->count && self->count < self->parents + self->size;
}

static Method *create(Run *run, const cga_spec *spec) {
    Nsga2 *self = NEW(run, Nsga2, 1);
    if (!self)
        return NULL;
    size_t n = run->box.n, size = spec_count(spec, "population");
    double rate = spec_number(spec, "mutation_rate");
    *self = (Nsga2){.method = {.ask = ask,
                               .tell = tell,
                               .member = member,
                               .capacity = size,
                               .ask_one = ask_one,
                               .tell_one = tell_one},
                    .run = run,
                    .size = size,
                    .objectives = more(run->goal.objectives, 1),
                    .crossover_rate = spec_number(spec, "crossover_rate"),
                    .crossover_index = spec_number(spec, "crossover_index"),
                    .mutation_rate = isnan(rate) ? lesser(1 / (double)n, 0.5) : rate,
                    .mutation_index = spec_number(spec, "mutation_index")};
    self->points = new_reals(run, 2 * size, n);
    self->next_points = new_reals(run, size, n);
    self->merits = NEW(run, Merit, 2 * size);
    self->next_merits = NEW(run, Merit, size);
    self->places = NEW(run, Place, 2 * size);
    self->front = NEW(run, Place, 2 * size);
    self->lasts = NEW(run, size_t, 2 * size);
    self->twins = new_reals(run, 2, n);
    keep_indices(run, &self->parents, 1, size + 1);
    keep_indices(run, &self->count, 1, 2 * size);
    keep_rows(run, self->points, 2 * size, n * sizeof(double), &self->count);
    keep_rows(run, self->merits, 2 * size, sizeof(Merit), &self->count);
    KEEP(run, self->drawn);
    KEEP(run, self->has_begun);
    keep_check(run, is_sound, self);
    return &self->method;
}

const MethodKind nsga2_kind = {.create = create, .reads_archive = true};
