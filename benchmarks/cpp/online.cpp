// The C++ baseline for online work, written the way a strong contestant would.
//
//   g++ -O2 -march=native -std=c++17 online.cpp -o online
//   ./online {xor|relink|spanning|search} WORKLOAD.bin
//
// Prints as main.cpp does. benchmarks/online.py says what each job is.
#include <cstdio>
#include <string>
#include <vector>

#include "layout.hpp"
#include "moving.hpp"
#include "single.hpp"
#include "workload.hpp"

using Edges = std::vector<Edge>;
using Operations = std::vector<Operation>;

void path_xor(const Edges& edges, const Operations& operations, Report& report) {
    Layout tree(edges);
    Single engine(tree);
    report.built();
    i64 last = 0;
    auto decode = [&](i64 v) { return tree.position[uint32_t(v ^ last) % uint32_t(tree.n)]; };
    for (auto [kind, u, v, amount] : operations) {
        if (kind == kPathAdd) engine.path_add(decode(u), decode(v), amount);
        else report.answer(last = engine.path_max(decode(u), decode(v)));
    }
}

void relink(const Edges& edges, const Operations& operations, Report& report) {
    Layout tree(edges);
    MovingForest forest(tree.n);
    for (int v = 0; v < tree.n; ++v) forest.nodes[v + 1].up = tree.parent[v] + 1;
    report.built();
    for (auto [kind, u, v, amount] : operations) {
        int x = tree.position[u] + 1, y = tree.position[v] + 1;
        if (kind == kCut) forest.cut(x, y);
        else if (kind == kLink) forest.link(x, y);
        else report.answer(forest.connected(x, y));
    }
}

// Vertices are nodes 1..n, and each edge of the forest is a node after them.
void spanning(int n, const Operations& arriving, Report& report) {
    MovingForest forest(2 * n);
    std::vector<std::pair<int, int>> ends(2 * n + 1);
    for (int x = 1; x <= n; ++x) forest.reset(x, kLowest);
    report.built();
    i64 total = 0;
    int unused = n;
    for (auto [kind, u, v, weight] : arriving) {
        int x = u + 1, y = v + 1, edge = 0;
        if (x != y && !forest.connected(x, y)) {
            edge = ++unused;
        } else if (x != y) {
            int heaviest = forest.heaviest(x, y);
            if (forest.nodes[heaviest].value > weight) {
                edge = heaviest, total -= forest.nodes[edge].value;
                forest.cut(edge, ends[edge].first), forest.cut(edge, ends[edge].second);
            }
        }
        if (edge) {
            forest.reset(edge, weight), ends[edge] = {x, y}, total += weight;
            forest.link(x, edge), forest.link(edge, y);
        }
        report.answer(total);
    }
}

// The first vertex from u toward v at which the sum exceeds the amount, on a line with vertex 0 at
// one end. The values are never updated here, so the sums need no tags.
void search(const Edges& edges, const Operations& operations, Report& report) {
    Layout tree(edges);
    int width = power_of_two_at_least(tree.n + 1);
    std::vector<i64> sums(2 * width);
    std::vector<int> vertex(tree.n);
    for (int v = 0; v < tree.n; ++v) vertex[tree.position[v]] = v;
    for (int v = 0; v < tree.n; ++v) sums[width + tree.position[v]] = v % 100;
    for (int i = width - 1; i; --i) sums[i] = sums[2 * i] + sums[2 * i + 1];
    report.built();
    for (auto [kind, u, v, fuel] : operations) {
        int from = tree.position[u], to = tree.position[v], back = to < from;
        int step = back ? -1 : 1, node = width + from;
        while (node && sums[node] <= fuel) {  // climb past whole nodes
            fuel -= sums[node];
            while (node && (node & 1) != back) node >>= 1;
            node = node > 1 ? node + step : 0;
        }
        while (node && node < width) {
            node = 2 * node + back;
            if (sums[node] <= fuel) fuel -= sums[node], node += step;
        }
        int at = node - width;
        report.answer(node && (back ? at >= to : at <= to) ? vertex[at] : -1);
    }
}

int main(int argc, char** argv) {
    auto [edges, operations] = read_workload(argc, argv, "{xor|relink|spanning|search}");
    std::string job = argv[1];
    Report report;
    if (job == "xor") path_xor(edges, operations, report);
    else if (job == "relink") relink(edges, operations, report);
    else if (job == "spanning") spanning(edges.size() + 1, operations, report);
    else if (job == "search") search(edges, operations, report);
    else return fputs("unknown job\n", stderr), 2;
    report.print(argv[1]);
}
