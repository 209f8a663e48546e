// The C++ baseline for a forest that changes, with every operation on paths and on subtrees.
//
//   g++ -O2 -march=native -std=c++17 top_tree.cpp -o top_tree
//   ./top_tree mixed WORKLOAD.bin
//
// Prints the same as main.cpp.
#include "top_tree.hpp"

#include "layout.hpp"
#include "workload.hpp"

int main(int argc, char** argv) {
    auto [edges, operations] = read_workload(argc, argv, "mixed");
    Report report;
    Layout tree(edges);
    TopTree forest(tree);
    report.built();
    for (auto [kind, u, v, amount] : operations) {
        int x = tree.position[u] + 1;
        auto other = [&, v = v] { return tree.position[v] + 1; };
        Tag tag{amount, kind == kPathSet || kind == kSubtreeSet};
        if (kind == kLink) forest.link(x, other());
        else if (kind == kCut) forest.cut(x, other());
        else if (kind == kPathMax) report.answer(forest.path_max(x, other()));
        else if (kind == kSubtreeMax) report.answer(forest.subtree_max(x));
        else if (kind == kPathAdd || kind == kPathSet) forest.path_update(x, other(), tag);
        else forest.subtree_update(x, tag);
    }
    report.print(argv[1]);
}
