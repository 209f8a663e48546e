// A self-adjusting top tree with maxima, additions and assignments on paths and on subtrees.
// Preferred paths are splay trees of compress nodes. The light children of a vertex are a splay
// tree of rake nodes. Node 0 is null in both arrays. It starts balanced, on the heavy paths.
#pragma once

#include <algorithm>
#include <vector>

#include "layout.hpp"
#include "workload.hpp"

struct Tag {
    i64 amount = 0;
    bool assigns = false;

    bool pending() const { return amount || assigns; }
    void apply(i64& best) const {
        if (best != kLowest) best = assigns ? amount : best + amount;
    }
    void then(const Tag& later) {
        if (later.assigns) *this = later;
        else amount += later.amount;
    }
};

struct TopTree {
    struct Compress {
        int child[2] = {0, 0}, up = 0, rakes = 0, tie = 0;  // a top's `tie` is its rake node
        bool flipped = false;
        i64 value = kLowest, path = kLowest, light = kLowest;
        Tag on_path, on_light;  // for the children
    };
    struct Rake {
        int child[2] = {0, 0}, up = 0;
        i64 own = kLowest, best = kLowest;
        Tag tag, waiting;  // for the children, and for its own path
    };
    std::vector<Compress> nodes;
    std::vector<Rake> rakes;
    std::vector<int> spare;

    explicit TopTree(const Layout& tree) : nodes(tree.n + 1), rakes(tree.n + 1) {
        std::vector<int> top_at(tree.n);
        int used = 0;
        for (int at = tree.n - 1, last = at; at >= 0; --at) {
            if (tree.size[at] == 1) last = at;
            int first_rake = used + 1;
            if (tree.size[at] > 1) {
                int stop = at + tree.size[at];
                for (int c = at + 1 + tree.size[at + 1]; c < stop; c += tree.size[c]) {
                    nodes[top_at[c]].up = at + 1;
                    fill(++used, top_at[c]);
                }
            }
            nodes[at + 1].value = 0, nodes[at + 1].rakes = balance(rakes, first_rake, used);
            if (tree.head[at] == at) top_at[at] = balance(nodes, at + 1, last + 1);
        }
        for (int rake = tree.n; rake > used; --rake) spare.push_back(rake);
    }

    template <class Nodes>
    int balance(Nodes& all, int first, int last) {
        if (first > last) return 0;
        int x = (first + last) / 2;
        join(all, x, 0, balance(all, first, x - 1));
        join(all, x, 1, balance(all, x + 1, last));
        pull(all[x]);
        return x;
    }

    template <class Nodes>
    static void join(Nodes& all, int parent, int side, int x) {
        all[parent].child[side] = x;
        if (x) all[x].up = parent;
    }

    void pull(Compress& x) {
        const Compress &a = nodes[x.child[0]], &b = nodes[x.child[1]];
        x.path = std::max({a.path, x.value, b.path});
        x.light = std::max({a.light, rakes[x.rakes].best, b.light});
    }
    void pull(Rake& x) {
        x.best = std::max({rakes[x.child[0]].best, x.own, rakes[x.child[1]].best});
    }

    void update_path(int x, const Tag& tag) {
        if (x) tag.apply(nodes[x].value), tag.apply(nodes[x].path), nodes[x].on_path.then(tag);
    }
    void update_light(int x, const Tag& tag) {
        if (x) tag.apply(nodes[x].light), nodes[x].on_light.then(tag);
    }
    void update_rake(int x, const Tag& tag) {
        if (!x) return;
        tag.apply(rakes[x].own), tag.apply(rakes[x].best);
        rakes[x].tag.then(tag), rakes[x].waiting.then(tag);
    }

    void push(Compress& x) {
        if (x.flipped) {
            std::swap(x.child[0], x.child[1]);
            for (int child : x.child) nodes[child].flipped ^= 1;
            x.flipped = false;
        }
        if (x.on_path.pending()) {
            for (int child : x.child) update_path(child, x.on_path);
            x.on_path = {};
        }
        if (x.on_light.pending()) {
            for (int child : x.child) update_light(child, x.on_light);
            update_rake(x.rakes, x.on_light);
            x.on_light = {};
        }
    }
    void push(Rake& x) {
        if (!x.tag.pending()) return;
        for (int child : x.child) update_rake(child, x.tag);
        x.tag = {};
    }

    template <class Nodes>
    static bool is_top(const Nodes& all, int x) {
        return all[all[x].up].child[0] != x && all[all[x].up].child[1] != x;
    }

    template <class Nodes>
    void rotate(Nodes& all, int x) {
        int parent = all[x].up, grand = all[parent].up, side = all[parent].child[1] == x;
        if (!is_top(all, parent)) all[grand].child[all[grand].child[1] == parent] = x;
        all[x].up = grand;
        join(all, parent, side, all[x].child[!side]);
        join(all, x, !side, parent);
        pull(all[parent]);
    }

    // Returns the former top. The caller pulls x.
    template <class Nodes>
    int splay(Nodes& all, int x) {
        int top = x;
        push(all[x]);
        while (!is_top(all, x)) {
            int parent = top = all[x].up, grand = all[parent].up;
            bool has_grand = !is_top(all, parent);
            if (has_grand) push(all[top = grand]);
            push(all[parent]), push(all[x]);
            if (has_grand) {
                bool in_line = (all[grand].child[1] == parent) == (all[parent].child[1] == x);
                rotate(all, in_line ? parent : x);
            }
            rotate(all, x);
        }
        return top;
    }

    void fill(int rake, int top) {
        rakes[rake].own = std::max(nodes[top].path, nodes[top].light), nodes[top].tie = rake;
    }

    // Makes the preferred child of the top x light, in place of `below`.
    void splice(int x, int below) {
        int old = nodes[x].child[1], rake;
        if (old == below) return;
        if (below) {
            splay(rakes, rake = nodes[below].tie);
            if (rakes[rake].waiting.pending()) {
                update_path(below, rakes[rake].waiting), update_light(below, rakes[rake].waiting);
                rakes[rake].waiting = {};
            }
        } else {
            rakes[rake = spare.back()] = {}, spare.pop_back();
            join(rakes, rake, 0, nodes[x].rakes);
        }
        if (old) {
            fill(rake, old);
        } else {
            auto [earlier, later] = rakes[rake].child;
            spare.push_back(rake);
            rakes[rake = earlier ? earlier : later].up = 0;
            if (earlier && later) {
                while (rakes[rake].child[1]) rake = rakes[rake].child[1];
                splay(rakes, rake);
                join(rakes, rake, 1, later);
            }
        }
        if (rake) push(rakes[rake]), pull(rakes[rake]);
        nodes[x].rakes = rake, nodes[x].child[1] = below;
    }

    // Returns the very top, which is where the path to x met the root's former one.
    int prefer(int x) {
        int below = 0;
        for (; x; below = x, x = nodes[x].up) {
            nodes[x].tie = nodes[splay(nodes, x)].tie;
            splice(x, below);
            pull(nodes[x]);
        }
        return below;
    }

    void raise(int x) { nodes[x].tie = nodes[splay(nodes, x)].tie, pull(nodes[x]); }

    void access(int x) { prefer(x), raise(x); }

    void evert(int x) { access(x), nodes[x].flipped ^= 1; }

    void link(int x, int y) {
        evert(x), access(y);
        join(nodes, y, 1, x), pull(nodes[y]);
    }

    // The path is the top, its later child, and a light path that ends at x. No root moves.
    int expose(int x, int y) {
        prefer(x);
        int top = prefer(y);
        raise(x);
        return top;
    }

    void cut(int x, int y) {
        int child = expose(x, y) == x ? y : x;
        if (child == y) raise(y);
        else access(x);
        nodes[nodes[child].child[0]].up = 0, nodes[child].child[0] = 0;
        pull(nodes[child]);
    }

    i64 path_max(int x, int y) {
        int top = expose(x, y);
        i64 best = std::max(nodes[top].value, nodes[nodes[top].child[1]].path);
        return x == top ? best : std::max(best, nodes[x].path);
    }

    void path_update(int x, int y, const Tag& tag) {
        int top = expose(x, y);
        tag.apply(nodes[top].value), update_path(nodes[top].child[1], tag);
        if (x != top) update_path(x, tag), fill(nodes[x].tie, x), pull(rakes[nodes[x].tie]);
        pull(nodes[top]);
    }

    i64 subtree_max(int x) {
        access(x);
        return std::max(nodes[x].value, rakes[nodes[x].rakes].best);
    }

    void subtree_update(int x, const Tag& tag) {
        access(x);
        tag.apply(nodes[x].value), update_rake(nodes[x].rakes, tag);
        pull(nodes[x]);
    }
};
