// The records of a workload file, as benchmarks/workloads.py writes them.
#pragma once

#include <cstdint>

using i64 = int64_t;

// Below every value, and far enough from overflow that tags may be added to it.
constexpr i64 kLowest = INT64_MIN / 2;

enum Kind : i64 { kPathAdd = 1, kPathMax, kSubtreeAdd, kSubtreeMax };

struct Edge {
    i64 u, v;
};

struct Operation {
    i64 kind, u, v, amount;
};
