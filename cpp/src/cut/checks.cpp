#include "matrix/checks.hpp"

#include <algorithm>
#include <limits>

#include "cut/graph.hpp"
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
    const auto entry = [&](Index i, Index j) -> double {
        const auto last = view.columns.begin() + starts[i + 1];
        const auto found = std::lower_bound(view.columns.begin() + starts[i], last, j);
        return found != last && *found == j ? view.values[found - view.columns.begin()] : 0;
    };
    // Mirrored weights may differ by what computing them twice would round differently.
    constexpr double kRounding = 16 * std::numeric_limits<Value>::epsilon();
    std::vector<Edge> edges;
    edges.reserve(starts.back() / 2);
    for (Node i = 0; i < view.cols; ++i) {
        for (Index p = starts[i]; p < starts[i + 1]; ++p) {
            const auto j = static_cast<Node>(view.columns[p]);
            const double weight = view.values[p];
            if (weight < 0)
                reject("graph has a negative weight, ", weight, ", at row ", i, ", column ", j);
            const double mirrored = entry(j, i);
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
Unary unary_of(const DenseView<Value>& view) {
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
Unary unary_of(const CsrView<Value, Position>& /*view*/) {
    reject("unary must be a dense matrix");
}

}  // namespace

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

    if (!seeds.empty()) check_length(std::ssize(seeds), nodes, "seeds", "nodes in graph");
    std::vector<Index>& classes = problem.classes;
    if (unary) {
        const auto costs = check_matrix(*unary, "unary").matrix;
        if (costs->rows() != nodes)
            reject("unary has ", costs->rows(), " rows, but there are ", nodes, " nodes in graph");
        problem.graph.unary = std::visit([](const auto& view) { return unary_of(view); }, *unary);
        classes = all_indices(costs->cols());
    } else {
        std::ranges::copy_if(seeds, std::back_inserter(classes),
                             [](Index seed) { return seed >= 0; });
        std::ranges::sort(classes);
        classes.erase(std::ranges::unique(classes).begin(), classes.end());
    }
    problem.graph.labels = std::ssize(classes);
    problem.graph.fixed.assign(nodes, kFree);
    for (Index v = 0; v < std::ssize(seeds); ++v) {
        if (seeds[v] < -1)
            reject("seeds must be a label from 0 up, or -1 for a free node, but row ", v, " is ",
                   seeds[v]);
        if (seeds[v] < 0) continue;
        if (seeds[v] > classes.back())
            reject("seeds has label ", seeds[v], " at row ", v, ", but unary has only ",
                   classes.size(), " columns");
        problem.graph.fixed[v] =
            static_cast<Label>(std::ranges::lower_bound(classes, seeds[v]) - classes.begin());
    }
    if (classes.empty()) reject("there are neither seeds nor unary costs, so there are no labels");
    problem.graph.link();
    return problem;
}

}  // namespace corewolfe::cut
