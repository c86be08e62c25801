#include "piecewise/interior/plan.hpp"

#include <utility>

#include "kernels/processors.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

using cholesky::Analysis;

namespace {

/// Of unknowns that are dependent, the last is left out, and so takes the others' roundings.
Analysis fullest_last(const Lines& lines, Index size) {
    std::vector<Index> counts(size);
    for (const Index j : lines.unknowns) ++counts[j];
    std::vector<Index> order = all_indices(size);
    std::ranges::stable_sort(order, {}, [&](Index j) { return counts[j]; });
    Analysis analysis = Analysis::dense(size);
    analysis.places = positions_in(order, size);
    return analysis;
}

}  // namespace

Plan::Plan(const Program& program, Context& context)
    : program_(program), context_(context), shape_(Shape::of(program)) {}

double Plan::solve_cost(double entries, double assembly, double factor) const {
    const auto rows = static_cast<double>(program_.rows() + program_.cols());
    const double equations =
        precise_ ? kPreciseAssembly * assembly + kPreciseFactor * factor : assembly + factor;
    return kNewtonSteps * (kNewtonRowCost * rows + kNewtonEntryCost * entries + equations);
}

double Plan::sparse_cost(double factor) const {
    return solve_cost(static_cast<double>(lines_.starts.back()), assembly_, factor);
}

void Plan::count_lines() {
    const auto size = static_cast<double>(shape_.unknowns);
    // Asking the system takes longer than a small solve.
    const double bytes = size < 2000 ? kMostFactorBytes : kShareOfMemory * kernels::usable_memory();
    most_entries_ = std::min(bytes, kMostFactorBytes) / (precise_ ? 2 : 1) / sizeof(double);
    full_factor_ = size * size / 2 < most_entries_ ? Analysis::dense_cost(size) : kInfinity;
    const DenseWork work = DenseWork::of(program_);
    const double entries = work.packed_lines * size;
    const double squares = entries * (kPackingCost + cholesky::kDenseProduct * size / 2) +
                           cholesky::kScatteredProduct * work.scattered_products;
    dense_ = precise_ ? kInfinity : solve_cost(entries * kDenseEntryShare, squares, full_factor_);
    counted_ = true;
    sparse_ = kInfinity;
    // Counting a large stack takes several passes, and few of its dense parts have many zeros.
    const auto stored = static_cast<double>(program_.matrix().stored());
    if (program_.stack() != nullptr && dense_ < solve_cost(stored, 0, 0)) return;
    lines_ = Lines::counted(program_, context_);
    const auto long_ones = static_cast<double>(lines_.long_ones.size());
    assembly_ = cholesky::kScatteredProduct * (lines_.pairs() + long_ones * long_ones * size);
    sparse_ = sparse_cost(full_factor_);
    analysed_within_ = 0;
}

double Plan::cost_within(double budget) {
    if (!counted_) {
        const Matrix& matrix = program_.matrix();
        const double read =
            static_cast<double>(matrix.stored()) * (matrix.dense() ? kDenseEntryShare : 1);
        if (solve_cost(read, 0, 0) >= budget) return kInfinity;
        count_lines();
    }
    if (lines_.starts.empty()) return dense_ < budget ? dense_ : kInfinity;
    // An order saves at most the factor, and one that was given up is tried again only seldom.
    const double worth = std::min({budget, dense_, sparse_}) - sparse_cost(0);
    if (!analysis_ && worth > std::max(sparse_cost(0) / 4, 4 * analysed_within_)) analyse(worth);
    const double cost = std::min(dense_, sparse_);
    return cost < budget ? cost : kInfinity;
}

void Plan::analyse(double budget) {
    // The cheapest factor with so many entries has as many in each column.
    const auto size = static_cast<double>(shape_.unknowns);
    const double each = budget / kNewtonSteps;
    const double most = std::min({most_entries_, each / cholesky::kScatteredProduct,
                                  std::sqrt(2 * size * each / cholesky::kDenseProduct)});
    analysed_within_ = most < most_entries_ ? budget : kInfinity;
    lines_.fill(program_, context_);
    // Ordering holds a few copies of a pattern, and gains nothing on one that is a third full.
    const double largest = std::min({most, most_entries_ / 4, size * size / 3});
    if (const auto pattern = lines_.pattern(shape_.unknowns, largest, context_))
        analysis_ = Analysis::of(*pattern, most, context_);
    if (analysis_ && analysis_->cost < full_factor_) {
        sparse_ = sparse_cost(analysis_->cost);
        return;
    }
    analysis_.reset();
    lines_ = Lines{std::move(lines_.starts), {}, {}, lines_.long_ones};
}

std::unique_ptr<Normal> Plan::build() {
    Lines lines = std::exchange(lines_, {});
    counted_ = false;
    if (dense_ <= sparse_) return dense_normal(program_, context_);
    if (lines.values.empty()) lines.fill(program_, context_);
    Analysis analysis = analysis_ ? std::move(*analysis_) : fullest_last(lines, shape_.unknowns);
    analysis_.reset();
    return sparse_normal(std::move(lines), std::move(analysis), precise_, context_);
}

}  // namespace corewolfe::piecewise
