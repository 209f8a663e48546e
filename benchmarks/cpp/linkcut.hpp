// A link-cut tree with a fixed root: amortised O(log n) for a path. Each preferred path is a
// splay tree, whose top node points up to the parent of the path.
#pragma once

#include <algorithm>

#include "layout.hpp"
#include "search_trees.hpp"

struct LinkCut : SearchTrees {
    explicit LinkCut(const Layout& tree) : SearchTrees(tree.n) {
        for (int v = 0; v < tree.n; ++v) nodes[v + 1].up = tree.parent[v] + 1;
    }

    bool is_top(int x) const {
        return nodes[nodes[x].up].child[0] != x && nodes[nodes[x].up].child[1] != x;
    }

    void push(int x) {
        if (nodes[x].tag) {
            add(nodes[x].child[0], nodes[x].tag);
            add(nodes[x].child[1], nodes[x].tag);
            nodes[x].tag = 0;
        }
    }

    // Lifts x above its parent. Both must have been pushed, and x is left to be pulled.
    void rotate(int x) {
        int parent = nodes[x].up, grand = nodes[parent].up;
        int side = nodes[parent].child[1] == x, inner = nodes[x].child[!side];
        if (!is_top(parent)) nodes[grand].child[nodes[grand].child[1] == parent] = x;
        nodes[parent].child[side] = inner;
        nodes[x].child[!side] = parent;
        if (inner) nodes[inner].up = parent;
        nodes[parent].up = x;
        nodes[x].up = grand;
        pull(parent);
    }

    // Additions commute, so only the nodes that rotate need a push. The caller pulls x.
    void splay(int x) {
        push(x);
        while (!is_top(x)) {
            int parent = nodes[x].up, grand = nodes[parent].up;
            if (is_top(parent)) {
                push(parent), push(x);
            } else {
                push(grand), push(parent), push(x);
                bool in_line = (nodes[grand].child[1] == parent) == (nodes[parent].child[1] == x);
                rotate(in_line ? parent : x);
            }
            rotate(x);
        }
    }

    // Makes root..x one preferred path, and returns where it met the root's earlier one.
    int access(int x) {
        int below = 0;
        for (; x; below = x, x = nodes[x].up) {
            splay(x);
            nodes[x].child[1] = below;
            pull(x);
        }
        return below;
    }

    // Leaves the path as: the returned node, its right child, and the splay tree of u.
    int expose(int u, int v) {
        access(u);
        int top = access(v);
        if (u != top) splay(u), pull(u);
        return top;
    }

    void path_add(int u, int v, i64 amount) {
        int top = expose(++u, ++v);
        nodes[top].value += amount;
        add(nodes[top].child[1], amount);
        pull(top);
        if (u != top) add(u, amount);
    }

    i64 path_max(int u, int v) {
        int top = expose(++u, ++v);
        return std::max({
            nodes[top].value,
            nodes[nodes[top].child[1]].best,
            u != top ? nodes[u].best : kLowest,
        });
    }
};
