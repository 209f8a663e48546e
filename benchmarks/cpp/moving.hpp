// A link-cut tree whose roots move, with the heaviest node of a path. Node 0 is null.
#pragma once

#include <algorithm>
#include <vector>

#include "workload.hpp"

struct MovingForest {
    struct Node {
        int child[2] = {0, 0}, up = 0, heaviest = 0;
        bool flipped = false;  // its children have yet to change places
        i64 value = 0, best = 0;
    };
    std::vector<Node> nodes;
    std::vector<int> above;

    explicit MovingForest(int n) : nodes(n + 1), above(n + 1) { nodes[0].best = kLowest; }

    void reset(int x, i64 value) { nodes[x] = {{0, 0}, 0, x, false, value, value}; }

    bool is_top(int x) const {
        return nodes[nodes[x].up].child[0] != x && nodes[nodes[x].up].child[1] != x;
    }

    void push(int x) {
        if (!nodes[x].flipped) return;
        std::swap(nodes[x].child[0], nodes[x].child[1]);
        for (int child : nodes[x].child) nodes[child].flipped ^= 1;
        nodes[x].flipped = false;
    }

    void pull(int x) {
        Node& node = nodes[x];
        node.best = node.value, node.heaviest = x;
        for (int child : node.child) {
            if (nodes[child].best > node.best) {
                node.best = nodes[child].best, node.heaviest = nodes[child].heaviest;
            }
        }
    }

    void rotate(int x) {
        int parent = nodes[x].up, grand = nodes[parent].up;
        int side = nodes[parent].child[1] == x, inner = nodes[x].child[!side];
        if (!is_top(parent)) nodes[grand].child[nodes[grand].child[1] == parent] = x;
        nodes[parent].child[side] = inner, nodes[x].child[!side] = parent;
        if (inner) nodes[inner].up = parent;
        nodes[parent].up = x, nodes[x].up = grand;
        pull(parent);
    }

    void splay(int x) {
        int count = 0;
        for (int y = above[count++] = x; !is_top(y);) y = above[count++] = nodes[y].up;
        while (count) push(above[--count]);
        while (!is_top(x)) {
            int parent = nodes[x].up, grand = nodes[parent].up;
            if (!is_top(parent)) {
                bool in_line = (nodes[grand].child[1] == parent) == (nodes[parent].child[1] == x);
                rotate(in_line ? parent : x);
            }
            rotate(x);
        }
        pull(x);
    }

    void access(int x) {
        for (int y = x, below = 0; y; below = y, y = nodes[y].up) {
            splay(y);
            nodes[y].child[1] = below;
            pull(y);
        }
        splay(x);
    }

    void evert(int x) { access(x), nodes[x].flipped ^= 1; }

    // After the second access, x has something above it only if it is in the tree of y.
    bool connected(int x, int y) { return x == y || (access(x), access(y), nodes[x].up != 0); }

    void link(int x, int y) { evert(x), nodes[x].up = y; }

    void cut(int x, int y) {
        evert(x), access(y);
        nodes[y].child[0] = nodes[x].up = 0;
        pull(y);
    }

    int heaviest(int x, int y) { return evert(x), access(y), nodes[y].heaviest; }
};
