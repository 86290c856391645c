/* `auto` for several objectives. After a small sample, three sources of points share the budget by
 * the hypervolume that they add: the climber's local searches on models, the explorer's wide
 * episodes, and the breeder, which fills and extends the front between them.
 *
 * Nothing here depends on the budget, so a run that is given more goes on as a longer one would
 * have. Until an evaluation has a value, nothing depends on the number of objectives either. */
#include "fronts/breeder.h"
#include "fronts/climber.h"
#include "fronts/explorer.h"
#include "fronts/fronts.h"
#include "strategies/batch_stream.h"
#include "strategies/driver.h"

enum { CLIMBER, EXPLORER, BREEDER, SOURCES, SAMPLE = SOURCES };
enum { GENERATION = 50 };                  /* evaluations, at least */
enum { LEAST_BROOD = 4, MOST_BROOD = 64 }; /* children in a batch */

/* These are tuned. */
#define BROOD_SHARE 0.01   /* of the evaluations so far */
#define RESCALE_SHARE 0.04 /* more evaluations bring a new scale, */
enum { LEAST_RESCALE_GAP = 3 };
enum { RECONSIDERED = 100 };   /* under which this many recent entries get another chance */
enum { KNOWN_RESCALINGS = 8 }; /* to settle the scale on known points */
#define GAIN_MEMORY 50         /* evaluations */
#define MOST_GAIN 20           /* times the usual one */
#define MEMORY_SHARE 0.1 /* of the evaluations so far, which the sources' credit also recalls */
enum { SAMPLE_EACH = 2, LEAST_SAMPLE = 6, MOST_SAMPLE = 40 }; /* each is for a variable */

#define MOST_SHARE 0.8     /* of the climber or the explorer */
#define EARLY_CLIMBING 0.2 /* the climber's least share, */
enum { EARLY = 30 };       /* for this many evaluations for each variable */
#define LATE_CLIMBING 0.03
/* over the evaluations so far, which bounds the time spent on models */
#define CLIMBING_LIMIT 300
#define LEAST_EXPLORING 0.4
#define EXPLORING_DELAY(n) (1000 + 10 * (n) * (n)) /* fewer evaluations do not repay CMA-ES */
#define MOST_DUE 1000

/* Where a point that is out came from. Any value is safe. */
typedef struct {
    size_t source, row;
    Birth birth;
} Slip;

typedef struct {
    Driver driver; /* for its method and commons */
    Elite elite;
    Breeder breeder;
    BatchStream *streams[BREEDER];

    Credit credit;
    double shares[SOURCES], dues[SOURCES]; /* a source is due what it has had less than its share */
    double usual_gain;
    size_t sampled, told, rescaled_at, has_violation, in_generation;
    size_t slips_used;
    Slip *slips;
} FrontAuto;

static Run *run_of(const FrontAuto *self) {
    return self->elite.run;
}

static size_t sample_size(const Run *run) {
    size_t size = fewer(SAMPLE_EACH * run->box.n + LEAST_SAMPLE, MOST_SAMPLE);
    return more(size - fewer(run->archive.known, size), run->given_starts);
}

static void update_shares(FrontAuto *self) {
    double earned[SOURCES], told = (double)self->told, n = (double)run_of(self)->box.n;
    credit_shares(&self->credit, SOURCES, 0, earned);
    double least = told < EARLY * n ? EARLY_CLIMBING : LATE_CLIMBING;
    double most = self->streams[CLIMBER] ? lesser(CLIMBING_LIMIT / (told + 1), MOST_SHARE) : 0;
    double climbing = clamp(earned[CLIMBER], least, most);
    double exploring = clamp(earned[EXPLORER], LEAST_EXPLORING, MOST_SHARE);
    self->shares[CLIMBER] = climbing;
    self->shares[EXPLORER] = told < EXPLORING_DELAY(n) ? 0 : exploring * (1 - climbing);
    self->shares[BREEDER] = 1 - climbing - self->shares[EXPLORER];
}

static void show_shares(FrontAuto *self) {
    double *shown = run_of(self)->shares;
    copy_reals(shown, self->shares, BREEDER);
    breeder_shares(&self->breeder, shown + BREEDER);
    for (size_t i = 0; i < OPERATORS; i++)
        shown[BREEDER + i] *= self->shares[BREEDER];
}

/* From the sample and the known points, of which the last also serve as the first mates. */
static void form_elite(FrontAuto *self) {
    const Run *run = run_of(self);
    size_t count = run->archive.count;
    elite_rescale(&self->elite, 0);
    if (!self->elite.has_scale)
        return;
    for (size_t entry = count - fewer(count, SUCCESSES); entry < count; entry++)
        if (front_can_use(run, entry))
            breeder_remember(&self->breeder, entry, self->elite.owners[0]);
    for (size_t round = 0; round < (run->archive.known ? KNOWN_RESCALINGS : 1); round++)
        elite_rescale(&self->elite, 0);
}

static void rescale_if_due(FrontAuto *self) {
    size_t count = run_of(self)->archive.count;
    double due = (1 + RESCALE_SHARE) * (double)self->rescaled_at + LEAST_RESCALE_GAP;
    if (self->elite.has_scale && (double)self->told <= due)
        return;
    if (self->elite.has_scale)
        elite_rescale(&self->elite, count - fewer(count, RECONSIDERED));
    else
        form_elite(self);
    self->rescaled_at = self->told;
}

static bool is_waiting(const FrontAuto *self, size_t source) {
    return source < BREEDER && (!self->streams[source] || batch_is_waiting(self->streams[source]));
}

/* A source that must hear of its points first is passed over only in a parallel run. */
static size_t choose_source(FrontAuto *self) {
    const Run *run = run_of(self);
    for (size_t source = 0; source < BREEDER; source++)
        if (self->streams[source] && batch_is_leaving(self->streams[source]))
            return source;
    if (self->sampled < sample_size(run) || 2 * self->told < sample_size(run))
        return SAMPLE;
    rescale_if_due(self);
    if (elite_is_empty(&self->elite))
        return self->has_violation && !is_waiting(self, EXPLORER) ? EXPLORER : SAMPLE;
    update_shares(self);
    size_t chosen = BREEDER;
    for (size_t source = 0; source < BREEDER; source++)
        if (self->shares[source] > 0 && self->dues[source] > self->dues[chosen] &&
            !(run->parallel && is_waiting(self, source)))
            chosen = source;
    return chosen;
}

static void ask_source(FrontAuto *self, size_t source, size_t slot, double *point) {
    Run *run = run_of(self);
    Slip *slip = self->slips + slot;
    Note note = {0};
    *slip = (Slip){.source = source};
    self->slips_used = more(self->slips_used, slot + 1);
    if (source == SAMPLE) {
        run_first_point(run, self->sampled < run->given_starts ? self->sampled : SIZE_MAX, point);
        self->sampled++;
        return;
    }
    if (source == BREEDER)
        breeder_ask(&self->breeder, point, &slip->birth);
    else
        self->streams[source]->stream.ask(&self->streams[source]->stream, point, &note);
    slip->row = note.row;
    self->dues[source] -= 1;
    for (size_t each = 0; each < SOURCES; each++)
        self->dues[each] = clamp(self->dues[each] + self->shares[each], -MOST_DUE, MOST_DUE);
}

static void ask_one(Method *method, size_t slot, double *point) {
    FrontAuto *self = (FrontAuto *)method;
    ask_source(self, choose_source(self), slot, point);
}

static size_t batch_size(const FrontAuto *self, size_t source) {
    size_t sample = sample_size(run_of(self));
    if (source == SAMPLE)
        return self->sampled < sample ? sample - self->sampled : more(sample, LEAST_BROOD);
    if (source == BREEDER)
        return (size_t)clamp(BROOD_SHARE * (double)self->told, LEAST_BROOD, MOST_BROOD);
    return self->streams[source]->count;
}

static size_t ask(Method *method, double *points) {
    FrontAuto *self = (FrontAuto *)method;
    size_t source = choose_source(self), count = batch_size(self, source);
    ask_source(self, source, 0, points);
    if (source < BREEDER) /* which has only now made its batch */
        count = batch_size(self, source);
    count = fewer(count, method->capacity);
    for (size_t row = 1; row < count; row++)
        ask_source(self, source, row, points + row * run_of(self)->box.n);
    return count;
}

/* Gains fall by orders of magnitude during a run, so each counts against the recent ones. */
static double relative_gain(FrontAuto *self, double gain) {
    double most = self->usual_gain > 0 ? MOST_GAIN * self->usual_gain : INFINITY;
    gain = lesser(gain, most);
    self->usual_gain += (gain - self->usual_gain) / lesser(GAIN_MEMORY, self->told + 1.0);
    return gain > 0 ? gain / self->usual_gain : 0;
}

static bool tell_one(Method *method, size_t slot, const Answers *answer) {
    FrontAuto *self = (FrontAuto *)method;
    const Run *run = run_of(self);
    const Slip *slip = self->slips + slot;
    size_t entry = answer->entries[0];
    bool counts = self->elite.has_scale && front_can_use(run, entry);
    double gain = counts ? relative_gain(self, elite_offer(&self->elite, entry)) : 0;
    self->told++;
    self->has_violation |= !score_failed(answer->scores[0]);
    if (slip->source < SOURCES)
        credit_record(&self->credit, slip->source, gain,
                      GAIN_MEMORY + MEMORY_SHARE * (double)self->told);
    if (slip->source == BREEDER) {
        breeder_reward(&self->breeder, &slip->birth, gain);
        if (gain > 0)
            breeder_remember(&self->breeder, entry, slip->birth.parent);
    } else if (slip->source < BREEDER && self->streams[slip->source]) {
        Stream *stream = &self->streams[slip->source]->stream;
        stream->tell(stream, &(Note){.row = slip->row}, answer);
    }
    self->in_generation++;
    if (self->in_generation < more(GENERATION, run->parallel) && self->told != sample_size(run))
        return false;
    self->in_generation = 0;
    show_shares(self);
    return true;
}

static bool tell(Method *method, const Answers *answers) {
    bool has_ended = false;
    for (size_t row = 0; row < answers->count; row++) {
        Answers answer = answers_slice(run_of((FrontAuto *)method), answers, row, 1);
        has_ended |= tell_one(method, row, &answer);
    }
    return has_ended;
}

static Method *create(Run *run, const cga_spec *spec) {
    (void)spec;
    FrontAuto *self = NEW(run, FrontAuto, 1);
    if (!self)
        return NULL;
    Commons *commons = &self->driver.commons;
    keep_section(run, "front", 1);
    driver_start(&self->driver, run);
    commons->horizon = SIZE_MAX;
    elite_create(&self->elite, run);
    breeder_create(&self->breeder, &self->elite);
    keep_section(run, "explorer", 1);
    self->streams[EXPLORER] =
        batch_stream_create(run, (Strategy *)explorer_create(commons, &self->elite));
    self->streams[CLIMBER] =
        batch_stream_create(run, (Strategy *)climber_create(commons, &self->elite));
    size_t capacity = MOST_BROOD;
    for (size_t source = 0; source < BREEDER; source++)
        if (self->streams[source])
            capacity = more(capacity, self->streams[source]->strategy->capacity);
    self->driver.method = (Method){
        .ask = ask, .tell = tell, .capacity = capacity, .ask_one = ask_one, .tell_one = tell_one};
    size_t slots = run->parallel ? slots_of(run) : capacity;
    self->slips = NEW(run, Slip, slots);
    keep_section(run, "sources", 1);
    keep_indices(run, &self->slips_used, 1, slots + 1);
    keep_rows(run, self->slips, slots, sizeof(Slip), &self->slips_used);
    KEEP(run, self->credit);
    KEEP(run, self->shares);
    KEEP(run, self->dues);
    KEEP(run, self->usual_gain);
    size_t *counters[] = {&self->sampled, &self->told, &self->rescaled_at, &self->has_violation,
                          &self->in_generation};
    for (size_t i = 0; i < sizeof counters / sizeof *counters; i++)
        KEEP(run, *counters[i]);
    run->share_count = BREEDER + OPERATORS;
    run->share_names[CLIMBER] = "model";
    run->share_names[EXPLORER] = "cma-es";
    memcpy(run->share_names + BREEDER, operator_names, sizeof operator_names);
    return &self->driver.method;
}

const MethodKind front_auto_kind = {.create = create, .reads_archive = true};
