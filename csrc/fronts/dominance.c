/* Finding the rows that no other row dominates, with a k-d tree (Bentley, 1975) whose nodes know
 * the lowest value of each column below them. A search for a row that dominates p skips every node
 * whose corner does not, so the cost is near N log N for few columns. */
#include <stdlib.h>

#include "base/elementary.h"
#include "base/error.h"
#include "fronts/dominance.h"

enum { LEAF = 8 }; /* rows */

typedef struct {
    const double *values;
    size_t width;
    size_t *rows;    /* in the tree's order */
    double *corners; /* node i has the children 2i and 2i + 1 */
} Tree;

static const double *row_at(const Tree *tree, size_t place) {
    return tree->values + tree->rows[place] * tree->width;
}

/* Puts the lower half of the rows first (Hoare, 1961). */
static void split(Tree *tree, size_t first, size_t end, size_t column) {
    ptrdiff_t low = (ptrdiff_t)first, high = (ptrdiff_t)end - 1;
    ptrdiff_t middle = (ptrdiff_t)(first + end) / 2;
    for (uint64_t draw = end; low < high;) {
        draw = draw * 6364136223846793005u + 1; /* so that no order of the rows is slow */
        double pivot = row_at(tree, (size_t)low + (draw >> 24) % (size_t)(high - low + 1))[column];
        ptrdiff_t left = low, right = high;
        while (left <= right) {
            while (row_at(tree, (size_t)left)[column] < pivot)
                left++;
            while (row_at(tree, (size_t)right)[column] > pivot)
                right--;
            if (left > right)
                break;
            size_t row = tree->rows[left];
            tree->rows[left++] = tree->rows[right];
            tree->rows[right--] = row;
        }
        if (right < middle)
            low = left;
        if (middle < left)
            high = right;
    }
}

static void lower_corner(double *corner, const double *values, size_t width) {
    for (size_t j = 0; j < width; j++)
        corner[j] = lesser(values[j], corner[j]);
}

static const double *build(Tree *tree, size_t node, size_t first, size_t end, size_t column) {
    size_t width = tree->width, middle = (first + end) / 2, next = (column + 1) % width;
    double *corner = tree->corners + node * width;
    for (size_t j = 0; j < width; j++)
        corner[j] = INFINITY;
    if (end - first <= LEAF) {
        for (size_t place = first; place < end; place++)
            lower_corner(corner, row_at(tree, place), width);
        return corner;
    }
    split(tree, first, end, column);
    lower_corner(corner, build(tree, 2 * node, first, middle, next), width);
    lower_corner(corner, build(tree, 2 * node + 1, middle, end, next), width);
    return corner;
}

static bool is_dominated(const Tree *tree, size_t node, size_t first, size_t end, const double *p) {
    if (!dominates(tree->corners + node * tree->width, p, tree->width))
        return false;
    size_t middle = (first + end) / 2;
    if (end - first > LEAF)
        return is_dominated(tree, 2 * node, first, middle, p) ||
               is_dominated(tree, 2 * node + 1, middle, end, p);
    for (size_t place = first; place < end; place++)
        if (dominates(row_at(tree, place), p, tree->width))
            return true;
    return false;
}

cga_status values_check(const double *values, size_t count, size_t objectives, cga_error *error) {
    if (objectives < 1 || objectives > CGA_MAX_OBJECTIVES)
        return error_set(error, CGA_INVALID, "there must be 1 to %d objectives; got %zu",
                         CGA_MAX_OBJECTIVES, objectives);
    for (size_t i = 0; i < count * objectives; i++)
        if (!(fabs(values[i]) < INFINITY))
            return error_set(error, CGA_INVALID, "the objectives' values must be finite");
    return CGA_OK;
}

cga_status cga_nondominated(const double *values, size_t count, size_t objectives, bool *flags,
                            cga_error *error) {
    cga_status status = values_check(values, count, objectives, error);
    if (status || !count)
        return status;
    size_t nodes = 4 * (count / LEAF + 1);
    Tree tree = {values, objectives, calloc(count, sizeof(size_t)),
                 calloc(nodes * objectives, sizeof(double))};
    if (tree.rows && tree.corners) {
        for (size_t row = 0; row < count; row++)
            tree.rows[row] = row;
        build(&tree, 1, 0, count, 0);
        for (size_t place = 0; place < count; place++)
            flags[tree.rows[place]] = !is_dominated(&tree, 1, 0, count, row_at(&tree, place));
    } else
        status = error_set(error, CGA_NO_MEMORY, "out of memory");
    free(tree.rows);
    free(tree.corners);
    return status;
}
