// One segment tree for each chain, so that a short chain is cheap: O(log^2 n) for a path.
#pragma once

#include <algorithm>
#include <vector>

#include "layout.hpp"
#include "paths_only.hpp"
#include "segment_tree.hpp"

struct Chains : PathsOnly {
    // A chain owns cells offset + 1 .. offset + 2 * width - 1.
    struct Span {
        int offset, width;
    };

    const Layout& tree;
    std::vector<Span> spans;  // by the chain's head
    std::vector<Cell> cells;

    explicit Chains(const Layout& layout) : tree(layout), spans(layout.n) {
        int total = 0;
        for (int head = 0, end = 0; head < layout.n; head = end) {
            while (end < layout.n && layout.head[end] == head) ++end;
            spans[head] = {total, power_of_two_at_least(end - head)};
            total += 2 * spans[head].width - 1;
        }
        cells.resize(total + 1);
    }

    void path_add(int u, int v, i64 amount) {
        tree.walk(u, v, [&](int head, int first, int last) {
            Cell* chain = &cells[spans[head].offset];
            range_add(chain, spans[head].width, first - head, last - head, amount);
        });
    }

    i64 path_max(int u, int v) {
        i64 best = kLowest;
        tree.walk(u, v, [&](int head, int first, int last) {
            const Cell* chain = &cells[spans[head].offset];
            best = std::max(best, range_max(chain, spans[head].width, first - head, last - head));
        });
        return best;
    }
};
