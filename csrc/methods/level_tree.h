/* Organisms in order of their level of fitness, with every operation in O(log n).
 * It is a treap (Seidel and Aragon, 1996) whose nodes know the size of their subtrees. Equal levels
 * are in order of slot, so no answer depends on the order of insertion. */
#ifndef CGA_LEVEL_TREE_H
#define CGA_LEVEL_TREE_H

#include "base/run.h"

typedef struct {
    double level;
    uint32_t child[2];
    uint32_t size, left_size;
} LevelNode;

typedef struct {
    LevelNode *nodes; /* slot s is node s + 1; node 0 stands for no node */
    uint32_t root;
} LevelTree;

void level_tree_create(LevelTree *tree, Run *run, size_t capacity);
void level_tree_insert(LevelTree *tree, size_t slot, double level);
void level_tree_remove(LevelTree *tree, size_t slot);
/* How many lie below the level, or with `inclusive` at or below it. */
size_t level_tree_rank(const LevelTree *tree, double level, bool inclusive);
size_t level_tree_slot(const LevelTree *tree, size_t rank);
/* The occupied level that is nearest. The tree must not be empty. */
double level_tree_nearest(const LevelTree *tree, double level);

#endif
