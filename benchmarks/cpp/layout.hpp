// Heavy-light decomposition. Vertices are renumbered in preorder, heavy child first, so that
// each subtree and each heavy path (a chain) is a range of positions.
#pragma once

#include <algorithm>
#include <vector>

#include "workload.hpp"

struct Layout {
    int n;
    std::vector<int> position;            // by vertex
    std::vector<int> parent, head, size;  // by position; the root's parent is -1

    explicit Layout(const std::vector<Edge>& edges)
        : n(edges.size() + 1), position(n), parent(n, -1), head(n), size(n) {
        // Peel leaves off. up[v] is the xor of v's remaining neighbours: at a leaf, its parent.
        std::vector<int> degree(n), up(n), count(n, 1), heavy(n, -1), peeled, next_light(n);
        for (auto [u, v] : edges) {
            ++degree[u], ++degree[v];
            up[u] ^= v, up[v] ^= u;
        }
        degree[0] = n + 1;  // the root is never peeled
        for (int leaf = 0; leaf < n; ++leaf) {
            for (int v = leaf; degree[v] == 1; v = up[v]) {
                int p = up[v];
                degree[v] = 0, --degree[p];
                up[p] ^= v;
                count[p] += count[v];
                if (heavy[p] < 0 || count[v] > count[heavy[p]]) heavy[p] = v;
                peeled.push_back(v);
            }
        }

        // Place parents before children. next_light[v] is where v's next light child goes.
        auto place = [&](int v, int at) {
            position[v] = at;
            size[at] = count[v];
            next_light[v] = at + 1 + (heavy[v] < 0 ? 0 : count[heavy[v]]);
        };
        place(0, 0);
        for (auto it = peeled.rbegin(); it != peeled.rend(); ++it) {
            int v = *it, p = up[v];
            int at = heavy[p] == v ? position[p] + 1 : next_light[p];
            if (heavy[p] != v) next_light[p] += count[v];
            place(v, at);
            parent[at] = position[p];
            head[at] = heavy[p] == v ? head[position[p]] : at;
        }
    }

    // Calls visit(head, first, last) for each chain's part of the path, both ends included.
    template <class Visit>
    void walk(int u, int v, Visit visit) const {
        while (head[u] != head[v]) {
            if (u < v) std::swap(u, v);  // the later of two chains cannot hold the path's top
            visit(head[u], head[u], u);
            u = parent[head[u]];
        }
        visit(head[u], std::min(u, v), std::max(u, v));
    }
};
