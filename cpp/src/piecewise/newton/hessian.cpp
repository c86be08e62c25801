#include "piecewise/newton/hessian.hpp"

#include "piecewise/entries.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

double packed_cost(double columns) {
    return columns * (kPackingCost + cholesky::kDenseProduct * columns / 2);
}

double scattered_cost(double entries) {
    return entries * (kNewtonEntryCost + cholesky::kScatteredProduct * entries / 2);
}

}  // namespace

Hessian::Hessian(const Program& program, Context& context)
    : program_(program),
      context_(context),
      sums_(cholesky::Analysis::dense(program.width()), false, context),
      weights_(program.rows()),
      peaks_(program.width()) {}

double Hessian::cost(const Matrix& matrix, Index rows, Index columns, double share) {
    const double packed = packed_cost(static_cast<double>(columns));
    const double scattered = scattered_cost(share * matrix.values_per_row() + 1);
    return static_cast<double>(rows) * (matrix.dense() ? packed : std::min(packed, scattered));
}

double Hessian::update(std::span<const double> weights) {
    add_scaled(weights_, -1, weights);
    scale(weights_, -1);
    const SparseVector changes = SparseVector::from_dense(weights_);
    weights_.assign(weights.begin(), weights.end());
    double spent = 0;
    if (changes.nonzeros() < std::ssize(weights) - std::ranges::count(weights, 0.0)) {
        spent = add(changes);
        bool sound = true;
        for (Index j = 0; j < size(); ++j) {
            peaks_[j] = std::max(peaks_[j], *column(j));
            sound = sound && *column(j) >= kLeastOfPeak * peaks_[j];
        }
        if (sound) return spent;
    }
    sums_.clear();
    spent += add(SparseVector::from_dense(weights));
    for (Index j = 0; j < size(); ++j) peaks_[j] = *column(j);
    return spent;
}

double Hessian::add(const SparseVector& weights) {
    const double each = cost(program_.matrix(), 1, size(), 1);
    each < packed_cost(static_cast<double>(size())) ? add_scattered(weights) : add_packed(weights);
    return each * static_cast<double>(weights.nonzeros());
}

void Hessian::add_packed(const SparseVector& weights) {
    Block lines;
    SparseVector run;
    // The kernels can only subtract, so the sums are negated while rows are added.
    for (const double side : {1, -1}) {
        sums_.negate();
        for (Index k = 0; k < weights.nonzeros(); ++k) {
            if (side * weights.values[k] > 0)
                run.push(weights.indices[k], side * weights.values[k]);
            if (run.nonzeros() < (k + 1 < weights.nonzeros() ? kPackedRun : 1)) continue;
            context_.checkpoint();
            pack_rows(program_, run.indices, run.values, lines);
            sums_.subtract_squares(lines);
            run = {};
        }
    }
}

void Hessian::add_scattered(const SparseVector& weights) {
    std::vector<std::pair<Index, double>> row(size());
    const bool in_order = program_.matrix().centres().nonzeros() == 0;
    Index length = 0;
    const double* weight = weights.values.data();
    const auto add_products = [&](Index) {
        if (!in_order) std::sort(row.begin(), row.begin() + length);
        for (Index p = 0; p < length; ++p) {
            const auto [j, value] = row[p];
            const double factor = *weight * value;
            double* column = sums_.column(j);
            for (Index q = p; q < length; ++q) column[row[q].first - j] += factor * row[q].second;
        }
        length = 0;
        ++weight;
    };
    visit_entries(
        program_, weights.indices, context_,
        [&](Index, Index j, double value) { row[length++] = {j, value}; }, add_products);
}

}  // namespace corewolfe::piecewise
