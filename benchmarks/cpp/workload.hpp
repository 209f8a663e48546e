// The records of a workload file, as benchmarks/workloads.py writes them, and the report of a run.
#pragma once

#include <chrono>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <utility>
#include <vector>

using i64 = int64_t;

// Below every value, and far enough from overflow that tags may be added to it.
constexpr i64 kLowest = INT64_MIN / 2;

enum Kind : i64 {
    kPathAdd = 1, kPathMax, kSubtreeAdd, kSubtreeMax, kPathSet, kSubtreeSet, kLink = 14, kCut
};

struct Edge {
    i64 u, v;
};

struct Operation {
    i64 kind, u, v, amount;
};

template <class Record>
std::vector<Record> read_records(FILE* file, size_t count) {
    std::vector<Record> records(count);
    if (fread(records.data(), sizeof(Record), count, file) != count) {
        fputs("the workload is truncated\n", stderr);
        exit(2);
    }
    return records;
}

inline auto read_workload(int argc, char** argv, const char* choices) {
    FILE* file = argc == 3 ? fopen(argv[2], "rb") : nullptr;
    if (!file) {
        fprintf(stderr, "usage: %s %s WORKLOAD.bin\n", argv[0], choices);
        exit(2);
    }
    auto header = read_records<i64>(file, 2);
    auto edges = read_records<Edge>(file, header[0] - 1);
    return std::pair(std::move(edges), read_records<Operation>(file, header[1]));
}

// The clock starts when it is made.
struct Report {
    static double now() {
        auto elapsed = std::chrono::steady_clock::now().time_since_epoch();
        return std::chrono::duration<double>(elapsed).count();
    }
    double start = now(), ready = 0;
    uint64_t checksum = 0, weight = 1;

    void built() { ready = now(); }
    void answer(i64 number) { checksum += weight * number, weight += 2; }
    void print(const char* name) const {
        double running = now() - ready;
        printf("%s %.4f %.4f %llu\n", name, ready - start, running, (unsigned long long)checksum);
    }
};
