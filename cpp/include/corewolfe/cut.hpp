// The multiway cut, and Potts models.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "corewolfe/result.hpp"
#include "corewolfe/settings.hpp"

namespace corewolfe {

namespace cut {
struct Problem;
struct GridProblem;
}  // namespace cut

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

/// The pixels of an image or a volume, numbered with the last axis fastest.
struct Grid {
    std::vector<Index> shape;  ///< Of two or three axes.
    int connectivity = 1;      ///< Along how many axes neighbours may differ.

    /// The moves along each axis, of -1, 0 or 1, from a pixel to its later neighbours, in
    /// lexicographic order. With s steps, edge `pixel * s + j` takes step j from that pixel.
    [[nodiscard]] std::vector<std::vector<int>> steps() const;
};

struct ContrastOptions {
    double strength = 1;
    std::span<const double> spacing = {};  ///< Between neighbours along each axis. Empty means 1.
    std::optional<double> contrast = {};   ///< By default, the mean of d.
    /// Empty, or for each pixel whether it is left out. Such a pixel has no edges.
    std::span<const std::uint8_t> excluded = {};
};

struct GridWeights {
    std::vector<double> weights;  ///< For each edge.
    double contrast = 0;          ///< The one that was used.
};

/// Joins neighbours whose values are a squared distance d apart with the weight
/// `strength * (0.001 + exp(-2 d / contrast))`, over the length of the step between them. `image`
/// is a dense matrix of pixels by channels.
GridWeights contrast_weights(const Grid& grid, const MatrixView& image,
                             const ContrastOptions& options = {});

/// Here `x` has only the pixels whose shares are not simply those of `labels`. An edge carries its
/// entry of `flows`, which is of the label of the pixel that it leaves, and besides that its
/// entries of `dual`, which has few. Edges are numbered as in Grid::steps.
struct GridCutResult : CutResult {
    std::vector<double> flows;
};

/// A multiway cut that needs no list of its edges. It views `weights` and `unary`, which must
/// outlive it and stay unchanged.
class GridCut {
public:
    /// `weights` has a number for each edge, and 0 for one that would leave the grid. `seeds` and
    /// `unary` are as for MultiwayCut.
    GridCut(const Grid& grid, std::span<const double> weights, std::span<const Index> seeds,
            const std::optional<MatrixView>& unary = std::nullopt);

private:
    friend GridCutResult solve(const GridCut&, const Method&, const Settings&,
                               const GridCutResult*);
    std::shared_ptr<const cut::GridProblem> problem_;
};

GridCutResult solve(const GridCut& problem, const Method& method = Corrective{},
                    const Settings& settings = {}, const GridCutResult* warm_start = nullptr);

}  // namespace corewolfe
