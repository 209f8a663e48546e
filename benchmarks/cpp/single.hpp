// One segment tree over all positions: O(log^2 n) for a path, O(log n) for a subtree.
#pragma once

#include <algorithm>
#include <vector>

#include "layout.hpp"
#include "segment_tree.hpp"

struct Single {
    const Layout& tree;
    int width;
    std::vector<Cell> cells;

    explicit Single(const Layout& layout)
        : tree(layout), width(power_of_two_at_least(layout.n)), cells(2 * width) {}

    void path_add(int u, int v, i64 amount) {
        tree.walk(u, v, [&](int, int first, int last) {
            range_add(cells.data(), width, first, last, amount);
        });
    }

    i64 path_max(int u, int v) {
        i64 best = kLowest;
        tree.walk(u, v, [&](int, int first, int last) {
            best = std::max(best, range_max(cells.data(), width, first, last));
        });
        return best;
    }

    void subtree_add(int u, i64 amount) {
        range_add(cells.data(), width, u, u + tree.size[u] - 1, amount);
    }

    i64 subtree_max(int u) { return range_max(cells.data(), width, u, u + tree.size[u] - 1); }
};
