// A bottom-up segment tree for range addition and range maximum. Cell 1 is the root, and the
// leaves start at `width`, a power of two. Ranges include both ends.
#pragma once

#include <algorithm>

#include "workload.hpp"

// Tags are never pushed down: `best` counts the cell's own tag, but not those above it.
struct Cell {
    i64 best = 0, tag = 0;
};

inline void range_add(Cell* cells, int width, int left, int right, i64 amount) {
    auto add = [&](int i) { cells[i].best += amount, cells[i].tag += amount; };
    auto pull = [&](int i) {
        cells[i].best = std::max(cells[2 * i].best, cells[2 * i + 1].best) + cells[i].tag;
    };
    left += width, right += width;
    add(left);
    if (left != right) {
        add(right);
        while ((left ^ right) != 1) {  // until the two ends are siblings
            if (~left & 1) add(left ^ 1);
            if (right & 1) add(right ^ 1);
            pull(left >>= 1);
            pull(right >>= 1);
        }
    }
    while (left >>= 1) pull(left);
}

inline i64 range_max(const Cell* cells, int width, int left, int right) {
    left += width, right += width;
    i64 left_best = cells[left].best, right_best = cells[right].best;
    while ((left ^ right) > 1) {
        if (~left & 1) left_best = std::max(left_best, cells[left ^ 1].best);
        if (right & 1) right_best = std::max(right_best, cells[right ^ 1].best);
        left_best += cells[left >>= 1].tag;
        right_best += cells[right >>= 1].tag;
    }
    i64 best = std::max(left_best, right_best);
    while (left >>= 1) best += cells[left].tag;
    return best;
}

inline int power_of_two_at_least(int n) { return n <= 1 ? 1 : 1 << (32 - __builtin_clz(n - 1)); }
