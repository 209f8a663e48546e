// Segment tree beats as contestants write it: recursive, with the two greatest and the two least
// values of each node, and a tag for additions.
//
//   g++ -O2 -march=native -std=c++17 beats.cpp -o beats
//   ./beats ranges WORKLOAD.bin
//
// The first ends of the edges are the values. A kind is 0 for a cap, 1 for a floor, 2 to add, and 3
// for the sum of [u, v). Prints the same as main.cpp.
#include <algorithm>

#include "workload.hpp"

constexpr i64 kFar = INT64_MAX / 2;

// The greatest value, how often it occurs, and the next. The least is kept negated in another.
struct Peak {
    i64 first, second, count;
};

Peak join(const Peak& a, const Peak& b) {
    if (a.first == b.first) return {a.first, std::max(a.second, b.second), a.count + b.count};
    if (a.first > b.first) return {a.first, std::max(a.second, b.first), a.count};
    return {b.first, std::max(a.first, b.second), b.count};
}

struct Beats {
    struct Node {
        Peak peak[2];
        i64 sum, added;
    };
    std::vector<Node> nodes;

    explicit Beats(const std::vector<Edge>& values) {
        size_t size = 2;
        while (size < 2 * values.size()) size *= 2;
        nodes.resize(size);
        build(1, 0, values.size(), values);
    }

    void build(int x, int low, int high, const std::vector<Edge>& values) {
        if (high - low == 1) {
            i64 value = values[low].u;
            nodes[x] = {{{value, -kFar, 1}, {-value, -kFar, 1}}, value, 0};
            return;
        }
        build(2 * x, low, (low + high) / 2, values);
        build(2 * x + 1, (low + high) / 2, high, values);
        pull(x);
    }

    void pull(int x) {
        const Node &a = nodes[2 * x], &b = nodes[2 * x + 1];
        nodes[x] = {{join(a.peak[0], b.peak[0]), join(a.peak[1], b.peak[1])}, a.sum + b.sum, 0};
    }

    static void add(Node& node, i64 amount, int count) {
        node.sum += amount * count, node.added += amount;
        node.peak[0].first += amount, node.peak[0].second += amount;
        node.peak[1].first -= amount, node.peak[1].second -= amount;
    }

    // The limit must lie between the first and the second.
    template <int side>
    static void lower(Node& node, i64 limit) {
        Peak &own = node.peak[side], &other = node.peak[1 - side];
        node.sum += (side ? -1 : 1) * (limit - own.first) * own.count;
        if (other.first == -own.first) other.first = -limit;
        else if (other.second == -own.first) other.second = -limit;
        own.first = limit;
    }

    void hand_down(const Node& node, Node& child, int count) {
        if (node.added) add(child, node.added, count);
        if (child.peak[0].first > node.peak[0].first) lower<0>(child, node.peak[0].first);
        if (child.peak[1].first > node.peak[1].first) lower<1>(child, node.peak[1].first);
    }

    void push(int x, int lefts, int rights) {
        hand_down(nodes[x], nodes[2 * x], lefts);
        hand_down(nodes[x], nodes[2 * x + 1], rights);
        nodes[x].added = 0;
    }

    template <int kind>
    void update(int x, int low, int high, int start, int stop, i64 number) {
        Node& node = nodes[x];
        if (stop <= low || high <= start || (kind < 2 && node.peak[kind & 1].first <= number)) return;
        if (start <= low && high <= stop) {
            if (kind == 2) return add(node, number, high - low);
            if (node.peak[kind & 1].second < number) return lower<kind & 1>(node, number);
        }
        int middle = (low + high) / 2;
        push(x, middle - low, high - middle);
        update<kind>(2 * x, low, middle, start, stop, number);
        update<kind>(2 * x + 1, middle, high, start, stop, number);
        pull(x);
    }

    i64 sum(int x, int low, int high, int start, int stop) {
        if (stop <= low || high <= start) return 0;
        if (start <= low && high <= stop) return nodes[x].sum;
        int middle = (low + high) / 2;
        push(x, middle - low, high - middle);
        return sum(2 * x, low, middle, start, stop) + sum(2 * x + 1, middle, high, start, stop);
    }
};

int main(int argc, char** argv) {
    auto [values, operations] = read_workload(argc, argv, "ranges");
    Report report;
    Beats tree(values);
    report.built();
    int count = values.size();
    for (auto [kind, u, v, number] : operations) {
        if (kind == 0) tree.update<0>(1, 0, count, u, v, number);
        else if (kind == 1) tree.update<1>(1, 0, count, u, v, -number);
        else if (kind == 2) tree.update<2>(1, 0, count, u, v, number);
        else report.answer(tree.sum(1, 0, count, u, v));
    }
    report.print(argv[1]);
}
