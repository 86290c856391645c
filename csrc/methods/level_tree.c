#include "methods/level_tree.h"

void level_tree_create(LevelTree *tree, Run *run, size_t capacity) {
    *tree = (LevelTree){NEW(run, LevelNode, capacity + 1), 0};
}

static bool outranks(uint32_t a, uint32_t b) {
    return scramble(a) > scramble(b);
}

/* Whether `node` belongs to the right of `other`. */
static bool follows(const LevelNode *nodes, uint32_t node, uint32_t other) {
    return nodes[node].level > nodes[other].level ||
           (nodes[node].level == nodes[other].level && node > other);
}

static uint32_t recount(LevelNode *nodes, uint32_t node) {
    nodes[node].left_size = nodes[nodes[node].child[0]].size;
    nodes[node].size = nodes[node].left_size + nodes[nodes[node].child[1]].size + 1;
    return node;
}

static void split(LevelNode *nodes, uint32_t top, uint32_t at, uint32_t *left, uint32_t *right) {
    if (!top) {
        *left = 0;
        *right = 0;
        return;
    }
    if (follows(nodes, at, top)) {
        *left = top;
        split(nodes, nodes[top].child[1], at, &nodes[top].child[1], right);
    } else {
        *right = top;
        split(nodes, nodes[top].child[0], at, left, &nodes[top].child[0]);
    }
    recount(nodes, top);
}

static uint32_t join(LevelNode *nodes, uint32_t left, uint32_t right) {
    if (!left || !right)
        return left ? left : right;
    if (outranks(left, right)) {
        nodes[left].child[1] = join(nodes, nodes[left].child[1], right);
        return recount(nodes, left);
    }
    nodes[right].child[0] = join(nodes, left, nodes[right].child[0]);
    return recount(nodes, right);
}

/* Steps from a link towards `node`, changing the sizes on the way. */
static uint32_t *descend(LevelNode *nodes, const uint32_t *link, uint32_t node, uint32_t change) {
    bool right = follows(nodes, node, *link);
    nodes[*link].size += change;
    nodes[*link].left_size += right ? 0 : change;
    return &nodes[*link].child[right];
}

void level_tree_insert(LevelTree *tree, size_t slot, double level) {
    LevelNode *nodes = tree->nodes;
    uint32_t node = (uint32_t)slot + 1, *link = &tree->root;
    nodes[node].level = level;
    while (*link && outranks(*link, node))
        link = descend(nodes, link, node, 1);
    split(nodes, *link, node, &nodes[node].child[0], &nodes[node].child[1]);
    *link = recount(nodes, node);
}

void level_tree_remove(LevelTree *tree, size_t slot) {
    LevelNode *nodes = tree->nodes;
    uint32_t node = (uint32_t)slot + 1, *link = &tree->root;
    while (*link != node)
        link = descend(nodes, link, node, (uint32_t)-1);
    *link = join(nodes, nodes[node].child[0], nodes[node].child[1]);
}

size_t level_tree_rank(const LevelTree *tree, double level, bool inclusive) {
    size_t rank = 0;
    for (uint32_t at = tree->root; at;) {
        const LevelNode *node = &tree->nodes[at];
        bool right = node->level < level || (inclusive && node->level == level);
        rank += right ? node->left_size + 1 : 0;
        at = node->child[right];
    }
    return rank;
}

size_t level_tree_slot(const LevelTree *tree, size_t rank) {
    uint32_t at = tree->root;
    rank = fewer(rank, tree->nodes[at].size - 1);
    while (rank != tree->nodes[at].left_size) {
        const LevelNode *node = &tree->nodes[at];
        bool right = rank > node->left_size;
        rank -= right ? node->left_size + 1 : 0;
        at = node->child[right];
    }
    return at - 1;
}

double level_tree_nearest(const LevelTree *tree, double level) {
    double neighbours[2] = {INFINITY, -INFINITY}; /* above, below */
    for (uint32_t at = tree->root; at;) {
        const LevelNode *node = &tree->nodes[at];
        bool right = node->level < level;
        neighbours[right] = node->level;
        at = node->child[right];
    }
    return neighbours[level - neighbours[1] < neighbours[0] - level];
}
