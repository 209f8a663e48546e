// Each chain is a search tree split at its weighted median, where a vertex weighs as much as
// itself and its light subtrees: O(log n) for a path. Tags are never pushed down.
#pragma once

#include <algorithm>
#include <vector>

#include "layout.hpp"
#include "search_trees.hpp"

struct Balanced : SearchTrees {
    const Layout& tree;
    std::vector<int> top;  // the top node of each chain, by its head

    explicit Balanced(const Layout& layout) : SearchTrees(layout.n), tree(layout), top(layout.n) {
        for (int head = 0, end = 0; head < tree.n; head = end) {
            while (end < tree.n && tree.head[end] == head) ++end;
            top[head] = build(head, end, 0);
        }
    }

    // Returns the top node of positions [start, end); the rest of the chain has `weight_below`.
    int build(int start, int end, int weight_below) {
        if (start == end) return 0;
        int half = (tree.size[start] + weight_below) / 2;
        auto sizes = tree.size.begin();
        auto over_half = [&](int size) { return size > half; };
        int middle = std::partition_point(sizes + start + 1, sizes + end, over_half) - sizes - 1;
        nodes[middle + 1].child[0] = build(start, middle, tree.size[middle]);
        nodes[middle + 1].child[1] = build(middle + 1, end, weight_below);
        for (int child : nodes[middle + 1].child) {
            if (child) nodes[child].up = middle + 1;
        }
        return middle + 1;
    }

    // A prefix runs from the head of a chain to node x.
    void add_prefix(int x, i64 amount) {
        for (int last = x; x; x = nodes[x].up) {
            if (x <= last) nodes[x].value += amount, add(nodes[x].child[0], amount);
            pull(x);
        }
    }

    i64 max_prefix(int x) const {
        i64 best = kLowest;
        for (int last = x; x; x = nodes[x].up) {
            const Node& node = nodes[x];
            best += node.tag;
            if (x <= last) {
                best = std::max({best, node.value, nodes[node.child[0]].best + node.tag});
            }
        }
        return best;
    }

    // The maximum of nodes first..last under x, whose subtree lies within low..high.
    i64 max_between(int x, int low, int high, int first, int last) const {
        if (!x || last < low || high < first) return kLowest;
        if (first <= low && high <= last) return nodes[x].best;
        i64 below = std::max(max_between(nodes[x].child[0], low, x - 1, first, last),
                             max_between(nodes[x].child[1], x + 1, high, first, last));
        return std::max(below + nodes[x].tag, first <= x && x <= last ? nodes[x].value : kLowest);
    }

    void path_add(int u, int v, i64 amount) {
        tree.walk(u, v, [&](int head, int first, int last) {
            add_prefix(last + 1, amount);
            if (first != head) add_prefix(first, -amount);
        });
    }

    i64 path_max(int u, int v) {
        i64 best = kLowest;
        tree.walk(u, v, [&](int head, int first, int last) {
            best = std::max(best, first == head
                ? max_prefix(last + 1)
                : max_between(top[head], head + 1, tree.n, first + 1, last + 1));
        });
        return best;
    }
};
