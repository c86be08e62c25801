#include "piecewise/program.hpp"

#include <utility>

#include "piecewise/row_terms.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

std::vector<double> weigh_kinds(const Program& program) {
    std::vector<double> totals(program.terms.kinds.size());
    for (int k = 0; k < std::ssize(totals); ++k) {
        AccurateSum total;
        if (program.weights.empty()) {
            total.add(static_cast<double>(
                program.kinds.empty() ? program.rows() : std::ranges::count(program.kinds, k)));
        }
        for (Index i = 0; i < std::ssize(program.weights); ++i)
            total.add(program.kind_number(i) == k ? program.weights[i] : 0);
        totals[k] = total.value();
    }
    return totals;
}

Scales scales_of(const Program& program) {
    std::vector<double> targets;
    if (program.targets.empty()) {
        for (const RowKind& kind : program.terms.kinds) targets.push_back(kind.target);
    } else {
        for (const Index i : spread_rows(program.rows(), kProbedRows)) {
            if (program.weight(i) > 0) targets.push_back(program.targets[i]);
        }
    }
    Scales scales{.target = typical_size(targets)};
    if (program.terms.absorbs_offsets() && !program.targets.empty() && !targets.empty()) {
        std::ranges::nth_element(targets, targets.begin() + std::ssize(targets) / 2);
        scales.centre = targets[targets.size() / 2];
    }
    for (double& target : targets) target -= scales.centre;
    scales.spread = typical_size(targets);
    return scales;
}

}  // namespace

Program measured(Program program) {
    program.kind_weights = weigh_kinds(program);
    program.scales = scales_of(program);
    return program;
}

Program Program::owning(Terms terms, CheckedMatrix data, Rows rows) {
    const auto owned = std::make_shared<const Rows>(std::move(rows));
    return measured(
        {std::move(terms), std::move(data), owned->kinds, owned->targets, owned->weights, owned});
}

void Program::set_terms(Terms other) {
    terms = std::move(other);
    scales = scales_of(*this);
}

double Program::total_slope(double residual) const {
    double total = 0;
    for (std::size_t k = 0; k < kind_weights.size(); ++k) {
        for (const double side : {1, -1}) {
            const double slope = side * terms.kinds[k].slope(side * residual);
            total += std::isfinite(slope) ? kind_weights[k] * slope : 0;
        }
    }
    return total;
}

std::vector<double> Program::image_of(const SparseVector& z, Context& context) const {
    std::vector<double> image(cols());
    matrix().add_rows(z, image, context);
    return image;
}

void Program::set_scores(std::span<const double> x, std::span<double> scores,
                         Context& context) const {
    matrix().multiply(SparseVector::from_dense(x.first(cols())), scores, context);
    const std::vector<double> of_kinds = terms.by_kind(x.subspan(cols()));
    for (Index i = 0; i < rows() && width() > cols(); ++i) scores[i] += of_kinds[kind_number(i)];
}

void Program::add_image(const SparseVector& z, std::span<double> image, Context& context) const {
    matrix().add_rows(z, image.first(cols()), context);
    for (int g = 0; g < width() - cols(); ++g) {
        image[cols() + g] += sum_over(z.nonzeros(), [&](Index k) {
            return static_cast<double>(kind(z.indices[k]).intercept == g) * z.values[k];
        });
    }
}

Program Program::subset(std::span<const Index> chosen, std::span<const Index> columns,
                        Context& context, std::vector<double> new_weights) const {
    const bool reweighted = !new_weights.empty();
    Rows part{{}, {}, std::move(new_weights)};
    for (const Index i : chosen) {
        if (!kinds.empty()) part.kinds.push_back(kinds[i]);
        if (!targets.empty()) part.targets.push_back(targets[i]);
        if (!weights.empty() && !reweighted) part.weights.push_back(weights[i]);
    }
    return owning(terms.on(columns), {matrix().copy(chosen, columns, context), data.magnitude},
                  std::move(part));
}

Program Program::sample(Index size, Context& context) const {
    if (kinds.empty() && weights.empty()) {
        const double stands_for = static_cast<double>(rows()) / static_cast<double>(size);
        return subset(spread_rows(rows(), size), context, std::vector(size, stands_for));
    }
    // Each kind is cut into slices of equal weight, and a scrambled point in each picks a row.
    struct Slicer {
        double slice = 0;
        double next = 0;
        double passed = 0;
        double sampled = 0;
        Index taken = 0;
    };
    const double total = norm_1(kind_weights);
    const double least_share = 0.5 / static_cast<double>(kind_weights.size());
    std::vector<Slicer> slicers;
    for (const double own : kind_weights) {
        const double slice = own / std::max(own / total, least_share) / static_cast<double>(size);
        slicers.push_back({slice, slice / 2});
    }
    std::vector<Index> chosen;
    std::vector<double> stands_for;
    for (Index i = 0; i < rows(); ++i) {
        Slicer& kind = slicers[kind_number(i)];
        kind.passed += weight(i);
        if (kind.next >= kind.passed) continue;
        while (kind.next < kind.passed) {
            ++kind.taken;
            kind.next =
                kind.slice * (static_cast<double>(kind.taken) + scrambled_fraction(kind.taken));
        }
        chosen.push_back(i);
        kind.sampled += stands_for.emplace_back(std::max(kind.slice, weight(i)));
    }
    for (std::size_t l = 0; l < chosen.size(); ++l) {
        const int k = kind_number(chosen[l]);
        stands_for[l] *= kind_weights[k] / slicers[k].sampled;
    }
    return subset(chosen, context, std::move(stands_for));
}

SparseVector Program::leading_multipliers(std::span<const double> shares) const {
    std::vector<AccurateSum> lacking(shares.size());
    Index open = 0;
    for (std::size_t k = 0; k < shares.size(); ++k) {
        lacking[k].add(std::abs(shares[k]) * kind_weights[k]);
        open += lacking[k].value() > 0 ? 1 : 0;
    }
    SparseVector z{rows()};
    for (Index i = 0; i < rows() && open > 0; ++i) {
        const int k = kind_number(i);
        const double taken = std::min(weight(i), lacking[k].value());
        if (!(taken > 0)) continue;
        z.push(i, taken * (shares[k] > 0 ? kind(i).upper : kind(i).lower));
        lacking[k].add(-taken);
        if (lacking[k].value() > 4 * kEpsilon * taken) continue;
        lacking[k] = {};
        --open;
    }
    return z;
}

std::vector<double> shares_due(const Terms& terms, std::span<const double> kind_weights) {
    std::vector<double> shares(terms.kinds.size());
    for (int g = 0; g < std::ssize(terms.intercept_costs); ++g) {
        const double cost = terms.intercept_costs[g];
        double most = 0;
        for (std::size_t k = 0; k < shares.size(); ++k) {
            if (terms.kinds[k].intercept == g)
                most += kind_weights[k] * std::abs(terms.kinds[k].slope(cost));
        }
        for (std::size_t k = 0; k < shares.size(); ++k) {
            if (terms.kinds[k].intercept == g && cost != 0) shares[k] = cost / most;
        }
    }
    return shares;
}

std::vector<Index> spread_rows(Index rows, Index count) {
    if (count >= rows) return all_indices(rows);
    std::vector<Index> chosen(count);
    const double run = static_cast<double>(rows) / static_cast<double>(count);
    for (Index k = 0; k < count; ++k) {
        const double place = static_cast<double>(k) * run + scrambled_fraction(k) * (run - 1);
        chosen[k] = static_cast<Index>(place);
    }
    return chosen;
}

double typical_size(std::vector<double> values, double noise) {
    for (double& value : values) value = std::abs(value);
    const double floor = norm_inf(values) > noise ? noise : 0;
    std::erase_if(values, [&](double value) { return !(value > floor); });
    if (values.empty()) return 0;
    const auto middle = values.begin() + (std::ssize(values) - 1) / 2;
    std::ranges::nth_element(values, middle);
    return *middle;
}

bool is_discrete(const Matrix& matrix) {
    if (!matrix.dense()) return true;
    constexpr Index kPairs = 16;
    const Index step = matrix.rows() / (2 * kPairs);
    Index agreements = 0;
    for (Index k = 0; k < kPairs; ++k) {
        const std::vector<double> left = matrix.row(k * step).dense(matrix.cols());
        const std::vector<double> right = matrix.row((k + kPairs) * step).dense(matrix.cols());
        for (Index j = 0; j < matrix.cols(); ++j) agreements += left[j] == right[j] ? 1 : 0;
    }
    return 2 * agreements > kPairs * matrix.cols();
}

}  // namespace corewolfe::piecewise
