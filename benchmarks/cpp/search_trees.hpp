// Binary search trees of paths, ordered by depth. Position p is node p + 1; node 0 is null.
#pragma once

#include <algorithm>
#include <vector>

#include "paths_only.hpp"
#include "workload.hpp"

// `tag` is still owed to both children; `value` and `best` already count it.
struct Node {
    int child[2] = {0, 0}, up = 0;
    i64 value = 0, best = 0, tag = 0;
};

struct SearchTrees : PathsOnly {
    std::vector<Node> nodes;

    explicit SearchTrees(int n) : nodes(n + 1) { nodes[0].best = kLowest; }

    void add(int x, i64 amount) {
        if (x) nodes[x].value += amount, nodes[x].best += amount, nodes[x].tag += amount;
    }

    void pull(int x) {
        Node& node = nodes[x];
        i64 below = std::max(nodes[node.child[0]].best, nodes[node.child[1]].best);
        node.best = std::max(node.value, below + node.tag);
    }
};
