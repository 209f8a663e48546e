// The base of the engines that have no subtree operations.
#pragma once

#include <cstdio>
#include <cstdlib>

#include "workload.hpp"

struct PathsOnly {
    [[noreturn]] static void refuse() {
        fputs("this engine has no subtree operations\n", stderr);
        exit(2);
    }
    void subtree_add(int, i64) { refuse(); }
    i64 subtree_max(int) { refuse(); }
};
