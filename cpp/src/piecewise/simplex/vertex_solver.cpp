#include "piecewise/simplex/vertex_solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/lowest.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {
namespace {

/// One row from each of `count` equal runs.
std::vector<Index> spread_rows(Index rows, Index count) {
    count = std::min(count, rows);
    std::vector<Index> chosen(count);
    for (Index k = 0; k < count; ++k) {
        const Index first = k * rows / count;
        chosen[k] = first + static_cast<Index>(scramble(k) % ((k + 1) * rows / count - first));
    }
    return chosen;
}

double unknowns(const Program& program) {
    return static_cast<double>(std::min(program.cols(), kFewColumns) + 1);
}

}  // namespace

std::vector<double> Multipliers::dense(const Program& program) const {
    std::vector<double> z(program.rows());
    for (Index i = 0; i < std::ssize(groups); ++i)
        z[i] = groups[i] == kHeld ? 0 : shares[groups[i]] * program.weight(i);
    for (Index k = 0; k < held.nonzeros(); ++k) z[held.indices[k]] = held.values[k];
    return z;
}

double evaluate(const Program& program, const Fit& fit, std::vector<double>& residuals,
                Context& context) {
    residuals.resize(program.rows());
    program.matrix().multiply(fit.w, residuals, context);
    AccurateSum total;
    total.add(program.level * norm_1(fit.w.values));
    constexpr Index kRun = 256;
    for (Index first = 0; first < program.rows(); first += kRun) {
        double run = 0;
        for (Index i = first, end = std::min(first + kRun, program.rows()); i < end; ++i) {
            const double residual = residuals[i] =
                program.cost(i) - program.signs[i] * (residuals[i] + fit.intercept);
            run += program.weight(i) * std::max(program.lower_per_weight * residual,
                                                program.upper_per_weight * residual);
        }
        total.add(run);
    }
    return total.value();
}

void centre_intercept(const Program& program, Fit& fit, Context& context) {
    if (!program.intercept) return;
    const std::vector<Index> rows = spread_rows(program.rows(), kProbedRows);
    std::vector<double> residuals(rows.size());
    std::ranges::transform(rows, residuals.begin(), [&](Index i) { return -program.cost(i); });
    program.matrix()
        .gather(rows, fit.w.indices, context)
        .add_rows(fit.w.values, residuals, context);
    double total = 0;
    for (const Index i : rows) total += program.weight(i);
    if (!(total > 0)) return;
    Lowest lowest(total * program.upper_per_weight /
                  (program.upper_per_weight - program.lower_per_weight));
    for (std::size_t k = 0; k < rows.size(); ++k)
        lowest.offer(-residuals[k], rows[k], program.weight(rows[k]));
    if (const auto items = lowest.take(); !items.empty()) fit.intercept = items.back().key;
}

Fit rough_fit(const Program& program, Context& context) {
    Fit fit{{program.cols()}};
    const Index count = program.rows() / kThinning;
    if (static_cast<double>(count) < kRowsPerUnknown * unknowns(program)) return fit;
    const std::vector<Index> rows = spread_rows(program.rows(), count);
    std::vector<std::int8_t> signs;
    std::vector<double> costs;
    std::vector<double> weights;
    for (const Index i : rows) {
        signs.push_back(program.signs[i]);
        costs.push_back(program.cost(i));
        weights.push_back(kThinning * program.weight(i));
    }
    Program sample = program;
    sample.data.matrix = program.matrix().copy(rows, all_indices(program.cols()), context);
    sample.signs = signs;
    sample.costs = costs;
    sample.weights = weights;
    VertexSolver solver(sample, rough_fit(sample, context), context);
    // The sample's own optimum is only a guide.
    constexpr double kRoughTol = 1e-4;
    constexpr int kMostRounds = 30;
    for (int k = 0; k < kMostRounds && !solver.settled(); ++k) {
        solver.run_round();
        if (program.cols() <= kFewColumns &&
            solver.multipliers().value > (1 - kRoughTol) * solver.objective())
            break;
    }
    return solver.fit();
}

VertexSolver::VertexSolver(const Program& program, Fit start, Context& context)
    : program_(program),
      context_(context),
      best_(std::move(start)),
      objective_(evaluate(program, best_, residuals_, context)) {
    // A sample misplaces a number of rows that goes as the root of unknowns times rows.
    const auto rows = static_cast<double>(program.rows());
    size_ = rows < kThinning * kRowsPerUnknown * unknowns(program)
                ? rows
                : kBandWidth * std::sqrt(unknowns(program) * rows);
    reduction_.cols = program.cols() <= kFewColumns ? all_indices(program.cols()) : best_.w.indices;
}

void VertexSolver::partition(std::span<const Index> forced) {
    std::vector<double> distances;
    for (const Index i : spread_rows(program_.rows(), kProbedRows))
        distances.push_back(std::abs(residuals_[i]));
    const auto rank = static_cast<Index>(size_ * static_cast<double>(distances.size()) /
                                         static_cast<double>(program_.rows()));
    band_ = kInfinity;
    if (rank < std::ssize(distances)) {
        std::ranges::nth_element(distances, distances.begin() + rank);
        // Rows that tie on the fit differ by rounding, and none of them has a side.
        constexpr double kTie = 1e-9;
        band_ = distances[rank] + kTie * norm_1(distances) / static_cast<double>(distances.size());
    }
    groups_.resize(program_.rows());
    for (Index i = 0; i < program_.rows(); ++i)
        groups_[i] = std::abs(residuals_[i]) <= band_ ? Multipliers::kHeld
                                                      : static_cast<std::int8_t>(residuals_[i] > 0);
    for (const Index i : forced) groups_[i] = Multipliers::kHeld;

    reduction_.rows.clear();
    reduction_.outside.fill({std::vector<AccurateSum>(program_.cols())});
    // Both sums read a run of rows while it is in the cache.
    const Index run = std::max(kProbedRows / 4, 4 * program_.cols());
    std::array<std::vector<Index>, 3> members;
    members.fill(std::vector<Index>(run));
    for (Index first = 0; first < program_.rows(); first += run) {
        context_.checkpoint();
        std::array<Index, 3> counts{};
        for (Index i = first; i < std::min(first + run, program_.rows()); ++i)
            members[groups_[i]][counts[groups_[i]]++] = i;
        for (int g = 0; g < 2; ++g)
            reduction_.outside[g].add(program_, std::span(members[g]).first(counts[g]), 1,
                                      context_);
        std::copy_if(members[2].begin(), members[2].begin() + counts[2],
                     std::back_inserter(reduction_.rows),
                     [&](Index i) { return program_.weight(i) > 0; });
    }
}

void VertexSolver::record(ReducedSolution& found) {
    z_ = {groups_, found.shares, {program_.rows(), reduction_.rows, std::move(found.z)}};
    // The held rows are summed like the others, with their z for weights.
    Aggregate sum{std::vector<AccurateSum>(program_.cols())};
    sum.add_multiples(program_, z_.held, context_);
    for (int g = 0; g < 2; ++g) {
        const Aggregate& outside = reduction_.outside[g];
        for (Index j = 0; j < program_.cols(); ++j)
            sum.image[j].add(z_.shares[g] * outside.image[j].value());
        sum.signs.add(z_.shares[g] * outside.signs.value());
        sum.costs.add(z_.shares[g] * outside.costs.value());
    }
    for (const AccurateSum& entry : sum.image) z_.image.push_back(entry.value());
    z_.imbalance = sum.signs.value();
    z_.value = sum.costs.value();
}

bool VertexSolver::add_columns() {
    std::vector<Index>& cols = reduction_.cols;
    Lowest highest(static_cast<double>(std::max<Index>(kFewColumns / 4, std::ssize(cols) / 2)));
    // With no penalty, what is left of a dependent column's image is rounding.
    const double level =
        program_.level + 4 * kEpsilon * program_.data.magnitude * norm_1(z_.held.values);
    for (Index j = 0; j < program_.cols(); ++j) {
        if (std::abs(z_.image[j]) > level && !std::ranges::binary_search(cols, j))
            highest.offer(-std::abs(z_.image[j]), j);
    }
    const std::vector<Lowest::Item> items = highest.take();
    for (const Lowest::Item& item : items) cols.push_back(item.index);
    std::ranges::sort(cols);
    return !items.empty();
}

bool VertexSolver::add_rows(std::span<const double> residuals, bool improved) {
    // Rows that have come near the fit join too, which usually saves a round.
    const double near = band_ / 8;
    Lowest worst(size_ / 2);
    Index wrong = 0;
    for (Index i = 0; i < program_.rows(); ++i) {
        const double room = (2 * groups_[i] - 1) * residuals[i];
        if (room >= near || groups_[i] == Multipliers::kHeld || program_.weight(i) == 0) continue;
        wrong += room < 0 ? 1 : 0;
        worst.offer(room, i);
    }
    if (wrong == 0) return false;
    std::array<std::vector<Index>, 2> joining;
    for (const Lowest::Item& item : worst.take())
        joining[groups_[item.index]].push_back(item.index);
    for (std::vector<Index>& rows : joining) std::ranges::sort(rows);
    if (static_cast<double>(wrong) > size_ / 2) {
        // The band was misplaced or too narrow. After a wild fit, the worst rows show what it
        // lacked.
        std::vector<Index> forced;
        if (!improved) forced = reduction_.rows;
        for (int g = 0; g < 2 && !improved; ++g)
            forced.insert(forced.end(), joining[g].begin(), joining[g].end());
        size_ *= kWidening;
        partition(forced);
        return true;
    }
    for (int g = 0; g < 2; ++g) {
        reduction_.outside[g].add(program_, joining[g], -1, context_);
        for (const Index i : joining[g])
            groups_[reduction_.rows.emplace_back(i)] = Multipliers::kHeld;
    }
    // What subtraction leaves of a sum that is nearly all gone is mostly rounding.
    if (2 * working_rows() > program_.rows()) {
        size_ = static_cast<double>(program_.rows());
        partition({});
    }
    return true;
}

void VertexSolver::run_round() {
    if (groups_.empty()) partition({});
    if (settled_) ++strictness_;
    ReducedSolution found = solve_reduced(program_, reduction_, best_, strictness_, context_);
    record(found);
    const double objective = evaluate(program_, found.fit, trial_residuals_, context_);
    // A vertex is the better answer unless it is worse by more than rounding.
    constexpr double kAsGood = 1 + 1e-13;
    const bool improved = objective <= kAsGood * objective_;
    if (improved) {
        best_ = std::move(found.fit);
        objective_ = objective;
        std::swap(residuals_, trial_residuals_);
    }
    const bool more_rows =
        std::isfinite(objective) && add_rows(improved ? residuals_ : trial_residuals_, improved);
    settled_ = !add_columns() && !more_rows;
}

}  // namespace corewolfe::piecewise
