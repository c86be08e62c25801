// Primal-dual steps (Chambolle and Pock), whose lengths are learned on the way.
#pragma once

#include "completion/scaled.hpp"
#include "completion/subspace.hpp"

namespace corewolfe::completion {

/// The theory keeps the product of the two steps under 1, for a move that falls on the seen entries
/// alone. A move of low rank is spread over the whole matrix, so each entry's dual step is boosted
/// by the inverse of the share that its row and column see, and the product follows the moves.
/// Where an atom rests on a few entries, their duals start to swing, and they lose their boost.
class Steps {
public:
    /// Without duals, it starts from the loss's slopes.
    Steps(const Scaled& problem, const Atoms& start, std::vector<double> duals, Context& context);

    /// `may_grow` allows a wider subspace.
    void step(bool may_grow);
    /// Whether an epoch is over, after which `balance` should be called.
    [[nodiscard]] bool epoch_is_over() const;
    /// If the epoch gained nothing, the steps also become more cautious.
    void balance(bool gained);

    [[nodiscard]] const Subspace& subspace() const { return subspace_; }
    /// The duals that the last step used.
    [[nodiscard]] const std::vector<double>& duals() const { return last_duals_; }
    /// For the latest iterate, and those duals.
    [[nodiscard]] const StepSums& sums() const { return sums_; }
    /// Of the last step, in nanoseconds by a fixed model.
    [[nodiscard]] double cost() const;

private:
    void set_boosts();
    void step_duals();
    void set_product(double product);

    const Scaled& problem_;
    const Entries& entries_;
    Context& context_;
    Subspace subspace_;
    // A number for each entry.
    std::vector<double> fitted_;
    std::vector<double> last_fitted_;
    std::vector<double> duals_;
    std::vector<double> last_duals_;
    std::vector<float> boosts_;
    std::vector<float> boldest_;
    StepSums sums_;
    bool fits_slowly_ = false;

    double primal_step_ = 0;
    double product_ = 1;
    double safe_product_ = 1;
    double boldness_ = 1;  // The share of what a move would have allowed that the product takes.

    Index count_ = 0;
    Index epoch_start_ = 0;
    Block anchor_;  // The sketch of the iterate when the epoch began.
    std::vector<double> anchor_duals_;
};

}  // namespace corewolfe::completion
