/* The exact volume between a set of points and a reference point.
 *
 * Each point is kept as the sides of its box, so larger is better here. Up to three dimensions, a
 * sweep down the first one keeps the staircase of the other two (Beume and others, 2009). Above
 * that, each box adds what the taller ones leave of it, which is a problem of one dimension fewer
 * (the WFG algorithm of While, Bradstreet and Barone, 2012). */
#include <stdlib.h>

#include "base/elementary.h"
#include "base/error.h"
#include "fronts/dominance.h"

/* A box's first side is its height. */
typedef struct {
    double *boxes[CGA_MAX_OBJECTIVES + 1]; /* room for each number of dimensions */
    double *stairs;                        /* pairs: the first side falls, and the second rises */
    double work_left;
} Sweep;

static int by_height(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first < second) - (first > second);
}

/* Adds a rectangle to the staircase, and returns the area that is new. */
static double add_stair(double *stairs, size_t *count, double x, double y) {
    size_t first = 0, end = *count;
    while (first < end) { /* to the first stair that is no wider */
        size_t middle = (first + end) / 2;
        if (stairs[2 * middle] > x)
            first = middle + 1;
        else
            end = middle;
    }
    double level = first ? stairs[2 * first - 1] : 0, edge = x, area = 0;
    if (level >= y || (first < *count && stairs[2 * first] == x && stairs[2 * first + 1] >= y))
        return 0;
    for (; end < *count && stairs[2 * end + 1] <= y; end++) {
        area += (edge - stairs[2 * end]) * (y - level);
        edge = stairs[2 * end];
        level = stairs[2 * end + 1];
    }
    area += (edge - (end < *count ? stairs[2 * end] : 0)) * (y - level);
    memmove(stairs + 2 * (first + 1), stairs + 2 * end, 2 * (*count - end) * sizeof *stairs);
    stairs[2 * first] = x;
    stairs[2 * first + 1] = y;
    *count = *count + 1 - (end - first);
    return area;
}

static bool contains(const double *outer, const double *inner, size_t width) {
    for (size_t j = 0; j < width; j++)
        if (outer[j] < inner[j])
            return false;
    return true;
}

/* Writes the overlaps of box `last` with the boxes before it, without their heights, and leaves
 * out those that lie within another. Returns their number. */
static size_t find_overlaps(Sweep *sweep, size_t last, size_t dimensions) {
    size_t width = dimensions - 1, count = 0;
    const double *boxes = sweep->boxes[dimensions];
    double *overlaps = sweep->boxes[width], overlap[CGA_MAX_OBJECTIVES];
    for (size_t i = 0; i < last; i++) {
        for (size_t j = 0; j < width; j++)
            overlap[j] = lesser(boxes[i * dimensions + 1 + j], boxes[last * dimensions + 1 + j]);
        size_t other = 0;
        while (other < count && !contains(overlaps + other * width, overlap, width))
            other++;
        sweep->work_left -= (double)other + 1;
        if (other < count)
            continue;
        while (other--)
            if (contains(overlap, overlaps + other * width, width)) {
                count--;
                memmove(overlaps + other * width, overlaps + count * width, width * sizeof(double));
            }
        memcpy(overlaps + count * width, overlap, width * sizeof(double));
        count++;
    }
    return count;
}

static double volume_of(Sweep *sweep, size_t count, size_t dimensions) {
    double *boxes = sweep->boxes[dimensions], volume = 0;
    size_t stairs = 0;
    qsort(boxes, count, dimensions * sizeof *boxes, by_height);
    for (size_t i = 0; i < count && sweep->work_left > 0; i++) {
        const double *box = boxes + i * dimensions;
        if (dimensions == 2)
            volume += add_stair(sweep->stairs, &stairs, box[0], box[1]);
        else if (dimensions == 3)
            volume += box[0] * add_stair(sweep->stairs, &stairs, box[1], box[2]);
        else {
            double base = 1;
            for (size_t j = 1; j < dimensions; j++)
                base *= box[j];
            size_t overlaps = find_overlaps(sweep, i, dimensions);
            volume += box[0] * (base - volume_of(sweep, overlaps, dimensions - 1));
        }
    }
    return volume;
}

cga_status cga_hypervolume(const double *values, size_t count, size_t objectives,
                           const double *reference, double most_work, double *volume,
                           cga_error *error) {
    cga_status status = values_check(values, count, objectives, error);
    if (status || (status = values_check(reference, 1, objectives, error)))
        return status;
    if (objectives < 2)
        return error_set(error, CGA_INVALID, "a hypervolume needs at least two objectives");
    double *room = calloc(count + 1, (objectives * (objectives + 1) / 2 + 2) * sizeof *room);
    if (!room)
        return error_set(error, CGA_NO_MEMORY, "out of memory");
    Sweep sweep = {.stairs = room, .work_left = most_work};
    for (size_t width = 2; width <= objectives; width++)
        sweep.boxes[width] = room + (count + 1) * (width * (width - 1) / 2 + 1);
    size_t inside = 0;
    for (size_t row = 0; row < count; row++) {
        double *box = sweep.boxes[objectives] + inside * objectives, least = INFINITY;
        for (size_t j = 0; j < objectives; j++) {
            box[j] = reference[j] - values[row * objectives + j];
            least = lesser(box[j], least);
        }
        inside += least > 0;
    }
    *volume = volume_of(&sweep, inside, objectives);
    if (!(sweep.work_left > 0))
        *volume = NAN;
    free(room);
    return CGA_OK;
}
