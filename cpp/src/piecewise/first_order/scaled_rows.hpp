// The working set's rows, with their steps, in the order and the form that the epochs read.
#pragma once

#include <vector>

#include "piecewise/first_order/submatrix.hpp"

namespace corewolfe::piecewise {

/// Rows of one length lie together, where the processor can predict their loops. An epoch visits
/// short runs of them in a shuffled order, which converges as well as shuffling every row.
class ScaledRows {
public:
    /// Dense values are not copied, so `part` must last while these rows are in use.
    void load(const Program& program, const Submatrix& part);
    /// Starts the next epoch, with the rows that do not sleep through it.
    const Epoch& next_epoch();

    [[nodiscard]] Epoch& epoch() { return epoch_; }
    [[nodiscard]] std::span<RowState> states() { return states_; }
    [[nodiscard]] std::span<const RowState> states() const { return states_; }
    /// The row of the data behind each state.
    [[nodiscard]] const std::vector<Index>& origins() const { return origins_; }
    /// Each column's proximal step at a pace of 1, and the intercept's.
    [[nodiscard]] const std::vector<double>& scales() const { return scales_; }
    [[nodiscard]] double offset_scale() const { return offset_scale_; }

private:
    void scale_columns(const Submatrix& part);
    /// Both return the row's curvature.
    [[nodiscard]] double measure_dense(const Submatrix& part, Index l) const;
    double append_sparse(const Submatrix& part, Index l);

    std::vector<RowState> states_;
    std::vector<Index> origins_;
    std::vector<Entries> entries_;
    std::vector<double> scales_;
    double offset_scale_ = 0;

    std::vector<std::int32_t> wakes_;
    std::vector<std::int32_t> runs_;
    std::vector<std::int32_t> order_;
    Epoch epoch_;
};

}  // namespace corewolfe::piecewise
