// The multiway cut, and Potts models.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"

namespace corewolfe {

namespace cut {
struct Problem;
}

/// With k classes, entry `node * k + c` of `x` is a node's share of classes[c], and entry
/// `edge * k + c` of `dual` is that label's flow on an edge. The edges are the pairs u < v of
/// positive weight, in row order. The coreset is the labels given to free nodes.
struct CutResult : Result {
    std::vector<Index> labels;   ///< For each node, in the caller's label values.
    double cut = 0;              ///< The weight of the edges between labels, plus the unary costs.
    std::vector<Index> classes;  ///< The label values, in increasing order.
};

/// A checked problem. It views `unary`, which must outlive it and stay unchanged.
class MultiwayCut {
public:
    /// `graph` is sparse and symmetric. `seeds` has a label or -1 for each node, and may be empty
    /// if there are `unary` costs: a dense matrix of nodes by labels, whose columns are the labels.
    /// An infinite cost forbids that label.
    MultiwayCut(const MatrixView& graph, std::span<const Index> seeds,
                const std::optional<MatrixView>& unary = std::nullopt);

private:
    friend CutResult solve(const MultiwayCut&, const Method&, const Settings&, const CutResult*);
    std::shared_ptr<const cut::Problem> problem_;
};

/// `warm_start` may come from other seeds, weights and costs on the same nodes.
CutResult solve(const MultiwayCut& problem, const Method& method = Corrective{},
                const Settings& settings = {}, const CutResult* warm_start = nullptr);

}  // namespace corewolfe
