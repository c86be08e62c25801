#include "matrix/checks.hpp"

#include <algorithm>
#include <limits>

#include "cut/graph.hpp"
#include "matrix/large_arrays.hpp"
#include "matrix/matrix.hpp"

namespace corewolfe::cut {
namespace {

template <class Value>
std::vector<Edge> edges_of(const DenseView<Value>& /*view*/) {
    reject("graph must be a sparse matrix");
}

template <class Value, class Position>
std::vector<Edge> edges_of(const CsrView<Value, Position>& view) {
    const auto starts = view.row_starts;
    // Rows are met in order, so each row's search for a mirrored entry goes on from its last.
    std::vector<Position> cursors(starts.begin(), starts.end());
    const auto mirror = [&](Index i, Index j) -> double {
        Position& p = cursors[j];
        while (p < starts[j + 1] && view.columns[p] < i) ++p;
        return p < starts[j + 1] && view.columns[p] == i ? view.values[p] : 0;
    };
    // Mirrored weights may differ by what computing them twice would round differently.
    constexpr double kRounding = 16 * std::numeric_limits<Value>::epsilon();
    std::vector<Edge> edges;
    reserve_large(edges, starts.back() / 2);
    for (Node i = 0; i < view.cols; ++i) {
        for (Index p = starts[i]; p < starts[i + 1]; ++p) {
            const auto j = static_cast<Node>(view.columns[p]);
            const double weight = view.values[p];
            if (weight < 0)
                reject("graph has a negative weight, ", weight, ", at row ", i, ", column ", j);
            const double mirrored = mirror(i, j);
            if (mirrored >= 0 && std::abs(weight - mirrored) > kRounding * weight) {
                reject("graph is not symmetric: row ", i, ", column ", j, " is ", weight,
                       " but row ", j, ", column ", i, " is ", mirrored,
                       "; use graph + graph.T or graph.maximum(graph.T)");
            }
            if (i < j && weight > 0) edges.push_back({i, j, (weight + mirrored) / 2});
        }
    }
    return edges;
}

template <class Value>
Unary unary_of(const DenseView<Value>& view, Index nodes, std::string_view counted) {
    check_layout(view, "unary");
    if (view.rows != nodes)
        reject("unary has ", view.rows, " rows, but there are ", nodes, " ", counted);
    const bool row_major = view.layout == Layout::row_major;
    Unary unary{.row_stride = row_major ? view.cols + view.gap : 1,
                .label_stride = row_major ? 1 : view.rows + view.gap};
    if constexpr (std::is_same_v<Value, float>) {
        unary.floats = view.values.data();
    } else {
        unary.doubles = view.values.data();
    }
    return unary;
}

template <class Value, class Position>
Unary unary_of(const CsrView<Value, Position>& /*view*/, Index /*nodes*/,
               std::string_view /*counted*/) {
    reject("unary must be a dense matrix");
}

/// Returns whether any is negative.
bool check_costs(const Nodes& nodes) {
    double least = 0;
    for (Node v = 0; v < nodes.nodes(); ++v) {
        bool any = false;
        for (Label label = 0; label < nodes.labels; ++label) {
            const double cost = nodes.cost(v, label);
            least = std::min(least, cost);
            any = any || cost != kInfinity;
            if (std::abs(cost) <= kLargestValue || cost == kInfinity) continue;
            reject("unary contains ", cost == -kInfinity ? "minus infinity" : defect_of(cost),
                   " at row ", v, ", column ", label);
        }
        if (!any) reject("unary forbids every label for node ", v, ": its costs are all infinite");
        if (!nodes.is_free(v) && nodes.forbids(v, nodes.fixed[v]))
            reject("node ", v, " is a seed of a label whose unary cost there is infinite");
    }
    return least < 0;
}

}  // namespace

std::vector<Index> check_nodes(Index count, std::string_view counted, std::span<const Index> seeds,
                               const std::optional<MatrixView>& unary, Nodes& nodes) {
    if (!seeds.empty()) check_length(std::ssize(seeds), count, "seeds", counted);
    std::vector<Index> classes;
    if (unary) {
        nodes.unary =
            std::visit([&](const auto& view) { return unary_of(view, count, counted); }, *unary);
        classes = all_indices(std::visit([](const auto& view) { return view.cols; }, *unary));
    } else {
        for (const Index seed : seeds) {
            if (seed >= 0 && (classes.empty() || seed != classes.back())) classes.push_back(seed);
        }
        sort_and_deduplicate(classes);
    }
    nodes.labels = std::ssize(classes);
    assign_large(nodes.fixed, count, kFree);
    for (Index v = 0; v < std::ssize(seeds); ++v) {
        if (seeds[v] == -1) continue;
        if (seeds[v] < 0)
            reject("seeds must be a label from 0 up, or -1 for a free node, but row ", v, " is ",
                   seeds[v]);
        nodes.fixed[v] = label_of(classes, seeds[v]);
        if (nodes.is_free(v))
            reject("seeds has label ", seeds[v], " at row ", v, ", but unary has only ",
                   classes.size(), " columns");
    }
    if (classes.empty()) reject("there are neither seeds nor unary costs, so there are no labels");
    nodes.has_gains = unary && check_costs(nodes);
    return classes;
}

Problem check_problem(const MatrixView& graph, std::span<const Index> seeds,
                      const std::optional<MatrixView>& unary) {
    const auto matrix = check_matrix(graph, "graph").matrix;
    const Index nodes = matrix->rows();
    if (matrix->cols() != nodes)
        reject("graph must be square, but it is ", nodes, " x ", matrix->cols());
    constexpr Index kMost = std::numeric_limits<Node>::max() / 2;
    if (nodes > kMost || matrix->stored() / 2 > kMost)
        reject("graph has more than the limit of ", kMost, " nodes or edges");
    Problem problem;
    problem.graph.edges = std::visit([](const auto& view) { return edges_of(view); }, graph);

    problem.classes = check_nodes(nodes, "nodes in graph", seeds, unary, problem.graph);
    problem.graph.link();
    return problem;
}

}  // namespace corewolfe::cut
