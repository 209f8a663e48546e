// The C++ baseline for the reference workloads: four classic solutions, written the way a
// strong contestant would, without input checks. Only `single` has subtree operations.
//
//   g++ -O2 -march=native -std=c++17 main.cpp -o baseline
//   ./baseline {single|chains|linkcut|balanced} WORKLOAD.bin
//
// Prints the engine, the seconds to build, the seconds to run, and the checksum of the answers.
// Reading the file is not timed. The engines are headers, so that they are inlined here.
#include <cstdio>
#include <string>
#include <vector>

#include "balanced.hpp"
#include "chains.hpp"
#include "layout.hpp"
#include "linkcut.hpp"
#include "single.hpp"
#include "workload.hpp"

// An engine takes positions of the layout, not vertices.
template <class Engine>
void measure(const char* name, const std::vector<Edge>& edges,
             const std::vector<Operation>& operations) {
    Report report;
    Layout tree(edges);
    Engine engine(tree);
    report.built();
    for (auto [kind, u, v, amount] : operations) {
        int at = tree.position[u];
        if (kind == kPathAdd) engine.path_add(at, tree.position[v], amount);
        else if (kind == kPathMax) report.answer(engine.path_max(at, tree.position[v]));
        else if (kind == kSubtreeAdd) engine.subtree_add(at, amount);
        else report.answer(engine.subtree_max(at));
    }
    report.print(name);
}

int main(int argc, char** argv) {
    auto [edges, operations] = read_workload(argc, argv, "{single|chains|linkcut|balanced}");
    std::string engine = argv[1];
    if (engine == "single") measure<Single>(argv[1], edges, operations);
    else if (engine == "chains") measure<Chains>(argv[1], edges, operations);
    else if (engine == "linkcut") measure<LinkCut>(argv[1], edges, operations);
    else if (engine == "balanced") measure<Balanced>(argv[1], edges, operations);
    else {
        fputs("unknown engine\n", stderr);
        return 2;
    }
}
