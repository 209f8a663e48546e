// The C++ baseline for the reference workloads: four classic solutions, written the way a
// strong contestant would, without input checks. Only `single` has subtree operations.
//
//   g++ -O2 -march=native -std=c++17 main.cpp -o baseline
//   ./baseline {single|chains|linkcut|balanced} WORKLOAD.bin
//
// Prints the engine, the seconds to build, the seconds to run, and the checksum of the answers.
// Reading the file is not timed. The engines are headers, so that they are inlined here.
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

#include "balanced.hpp"
#include "chains.hpp"
#include "layout.hpp"
#include "linkcut.hpp"
#include "single.hpp"
#include "workload.hpp"

double now() {
    auto elapsed = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<double>(elapsed).count();
}

// An engine takes positions of the layout, not vertices.
template <class Engine>
void measure(const char* name, const std::vector<Edge>& edges,
             const std::vector<Operation>& operations) {
    double start = now();
    Layout tree(edges);
    Engine engine(tree);
    double built = now();
    uint64_t checksum = 0, weight = 1;
    auto answer = [&](i64 best) { checksum += weight * best, weight += 2; };
    for (auto [kind, u, v, amount] : operations) {
        int at = tree.position[u];
        if (kind == kPathAdd) engine.path_add(at, tree.position[v], amount);
        else if (kind == kPathMax) answer(engine.path_max(at, tree.position[v]));
        else if (kind == kSubtreeAdd) engine.subtree_add(at, amount);
        else answer(engine.subtree_max(at));
    }
    printf("%s %.4f %.4f %llu\n", name, built - start, now() - built, (unsigned long long)checksum);
}

template <class Record>
std::vector<Record> read_records(FILE* file, size_t count) {
    std::vector<Record> records(count);
    if (fread(records.data(), sizeof(Record), count, file) != count) {
        fputs("the workload is truncated\n", stderr);
        exit(2);
    }
    return records;
}

int main(int argc, char** argv) {
    FILE* file = argc == 3 ? fopen(argv[2], "rb") : nullptr;
    if (!file) {
        fputs("usage: baseline {single|chains|linkcut|balanced} WORKLOAD.bin\n", stderr);
        return 2;
    }
    auto header = read_records<i64>(file, 2);
    auto edges = read_records<Edge>(file, header[0] - 1);
    auto operations = read_records<Operation>(file, header[1]);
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
