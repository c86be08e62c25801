#include "svm/dual_ascent.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/numeric.hpp"

namespace corewolfe::svm {
namespace {

// Rows are visited in runs of up to this many, which the prefetcher can follow.
constexpr Index kLongestRun = 32;
// But a sweep has at least this many runs to scramble, since a fixed order can diverge.
constexpr Index kFewestRuns = 64;

void scramble_order(std::vector<Index>& items, std::uint64_t key) {
    for (Index k = std::ssize(items) - 1; k > 0; --k) {
        std::swap(items[k], items[(scramble((key << 32U) + k) >> 32U) * (k + 1) >> 32U]);
    }
}

float shrink(float value, float level) { return value - std::min(std::max(value, -level), level); }

}  // namespace

DualAscent::DualAscent(const Examples& examples, double unit, Context& context)
    : examples_(examples),
      unit_(unit),
      context_(context),
      order_(all_indices(examples.count())),
      level_(examples.hinge() ? 1 : 0),
      margin_(level_) {
    scramble_order(order_, 0);
    rows_.reserve(order_.size());
    for (const Index i : order_) {
        constexpr double kLargestCap = 1e30;  // Within the range of a float.
        const double cap = std::min(examples.cap(i) * weight_unit(), kLargestCap);
        rows_.push_back(
            {.cap = static_cast<float>(cap), .sign = static_cast<float>(examples.signs[i])});
    }
}

void DualAscent::focus_on(std::vector<Index> features) {
    const SparseVector w = weights();
    features_ = std::move(features);
    examples_.matrix().compact(order_, features_, unit_, part_, context_);
    measure_features();

    centre_on(w);
}

void DualAscent::centre_on(const SparseVector& w) {
    centre_.assign(scales_.size(), 0);
    for (Index k = 0; k < w.nonzeros(); ++k) {
        const Index j = std::ranges::lower_bound(features_, w.indices[k]) - features_.begin();
        centre_[j] = static_cast<float>(w.values[k] * weight_unit() / (pace_ * scales_[j]));
    }
    sums_ = centre_;
    for (Index l = 0; l < std::ssize(rows_); ++l) {
        if (rows_[l].x > 0) add_row(l, rows_[l].sign * rows_[l].x);
    }
}

void DualAscent::resume_from(const Estimate& earlier) {
    set_pace();
    for (std::size_t l = 0; l < rows_.size(); ++l) {
        Row& row = rows_[l];
        row.x = static_cast<float>(
            std::clamp<double>(earlier.x[order_[l]] * weight_unit(), 0, row.cap));
        imbalance_ += row.sign * row.x;
        mass_ += row.x;
    }
    centre_on(earlier.w);
    // The pace moves a little at a time, and here it can go all the way.
    constexpr int kMovesToSettle = 4;
    for (int k = 0; k < kMovesToSettle; ++k) set_pace();
    if (!examples_.hinge()) level_ = norm_inf(earlier.image) / unit_;
    const PerClass now = thresholds();
    const double score_unit = unit_ / weight_unit();
    intercept_ +=
        (now[0] + now[1] - earlier.thresholds[0] - earlier.thresholds[1]) / 2 / score_unit;
    margin_ = (earlier.thresholds[0] - earlier.thresholds[1]) / 2 / score_unit;
}

void DualAscent::measure_features() {
    // A feature's step falls with its mean square and with the root of its count, which lets rare
    // features move faster, and yet not so fast that they set every row's step.
    constexpr float kSmallestSquares = 1e-24F;
    const Index width = round_up(std::ssize(features_), kernels::kFloatPadding);
    const std::vector<float>& values = part_.values;
    std::vector<float> squares(width);
    std::vector<float> counts(width, part_.dense() ? static_cast<float>(rows_.size()) : 0);
    if (part_.dense()) {
        for (Index l = 0; l < std::ssize(rows_); ++l) {
            const float* row = &values[part_.starts[l]];
            for (Index j = 0; j < width; ++j) squares[j] += row[j] * row[j];
        }
    } else {
        for (std::size_t p = 0; p < values.size(); ++p) {
            squares[part_.columns[p]] += values[p] * values[p];
            counts[part_.columns[p]] += 1;
        }
    }
    scales_.resize(width);
    for (Index j = 0; j < width; ++j)
        scales_[j] = std::sqrt(counts[j] + 1) /
                     std::max(squares[j] * (1 + 1 / (counts[j] + 1)), kSmallestSquares);
    offset_scale_ = 1 / std::sqrt(static_cast<double>(rows_.size()));

    scaled_values_.resize(part_.columns.size());
    for (Index l = 0; l < std::ssize(rows_); ++l) {
        auto curvature = static_cast<float>(offset_scale_ * (examples_.hinge() ? 1 : 2));
        if (part_.dense()) {
            const float* row = &values[part_.starts[l]];
            curvature += context_.loops<Loops>().shrunk_dot(row, scales_.data(), width, row, 0);
        } else {
            for (Index p = part_.starts[l]; p < part_.starts[l + 1]; ++p) {
                scaled_values_[p] = values[p] * scales_[part_.columns[p]];
                curvature += values[p] * scaled_values_[p];
            }
        }
        rows_[l].step = 1 / curvature;
    }
}

/// A slow pace lets the multipliers settle and the weights lag, and a fast one the reverse. It is
/// set so that the two are of equal size in the norms that their steps use.
void DualAscent::set_pace() {
    // Multipliers at their caps have mostly finished moving.
    constexpr double kCappedShare = 0.1;
    // The pace feeds back on both sizes, so it moves only part of the way, and never far.
    constexpr double kDamping = 0.7;
    constexpr double kLargestChange = 4;
    double x_squares = 0;
    double curvatures = 0;
    for (const Row& row : rows_) {
        curvatures += 1 / row.step;
        x_squares += (row.x < row.cap ? 1 : kCappedShare) * row.x * row.x / row.step;
    }
    if (pace_ == 0) {
        // A typical row that misses the margin then takes a typical multiplier in one step.
        // The guesses for the R form are of a coreset of 200 a class, and a tenth of the means'
        // distance.
        const double typical_x = examples_.hinge() ? std::min(examples_.mass_of(unit_), 1.0)
                                                   : std::min(examples_.mass_of(1), 0.005);
        const double typical_margin = examples_.hinge() ? 1 : 0.1;
        pace_ = typical_margin / typical_x * static_cast<double>(rows_.size()) / curvatures;
        return;
    }
    double w_squares = 0;
    double w_norm = 0;
    for (std::size_t j = 0; j < centre_.size(); ++j) {
        w_squares += pace_ * pace_ * scales_[j] * centre_[j] * centre_[j];
        w_norm += pace_ * scales_[j] * std::abs(centre_[j]);
    }
    if (!(w_squares > 0 && x_squares > 0)) return;
    const double balanced = std::sqrt(w_squares / x_squares) / (examples_.hinge() ? 1 : w_norm);
    const double change =
        std::clamp(std::pow(balanced / pace_, kDamping), 1 / kLargestChange, kLargestChange);
    pace_ *= change;
    for (std::size_t j = 0; j < centre_.size(); ++j) {
        sums_[j] -= centre_[j];
        centre_[j] /= static_cast<float>(change);
        sums_[j] += centre_[j];
    }
}

double DualAscent::run(double budget, Index most_sweeps) {
    constexpr Index kSweepsAtOnePace = 6;
    double spent = 0;
    for (Index k = 0; k < most_sweeps && spent < budget; ++k) {
        if (k % kSweepsAtOnePace == 0) set_pace();
        context_.checkpoint();
        spent += sweep();
    }
    return spent;
}

double DualAscent::sweep() {
    const Index width = std::ssize(sums_);
    // Newton's method finds the level at which |w|_1 = 1, starting from the last.
    for (int k = 0; k < 3 && !examples_.hinge(); ++k) {
        const auto [excess, slope] = context_.loops<Loops>().excess_over(
            sums_.data(), scales_.data(), width, static_cast<float>(level_));
        level_ = slope > 0 ? std::max(0.0, level_ + (excess - 1 / pace_) / slope) : 0;
    }
    intercept_ += pace_ * offset_scale_ * imbalance_;
    if (!examples_.hinge()) margin_ += pace_ * offset_scale_ * (2 - mass_);

    const Index count = std::ssize(rows_);
    const Index run = std::clamp<Index>(count / kFewestRuns, 1, kLongestRun);
    std::vector<Index> runs = all_indices((count + run - 1) / run);
    scramble_order(runs, ++clock_);
    Index visits = 0;
    Index values = 0;
    for (const Index r : runs) {
        for (Index l = r * run; l < std::min(count, (r + 1) * run); ++l) {
            if (rows_[l].wakes > clock_) continue;
            visit(l);
            ++visits;
            values += part_.starts[l + 1] - part_.starts[l];
        }
    }
    const auto level = static_cast<float>(level_);
    for (Index j = 0; j < width; ++j) {
        const float shrunk = shrink(sums_[j], level);
        sums_[j] += shrunk - centre_[j];
        centre_[j] = shrunk;
    }
    constexpr double kNanosecondsPerVisit = 80;
    const double nanoseconds_per_value = part_.dense() ? 0.3 : 2;
    return kNanosecondsPerVisit * static_cast<double>(visits) +
           nanoseconds_per_value * static_cast<double>(values) +
           3 * static_cast<double>(count + width);
}

void DualAscent::visit(Index position) {
    Row& row = rows_[position];
    const double shortfall =
        margin_ - row.sign * (intercept_ + pace_ * score_at_unit_pace(position));
    const float x =
        std::clamp(row.x + static_cast<float>(shortfall * (row.step / pace_)), 0.0F, row.cap);
    const float change = x - row.x;
    if (change == 0) {
        // A row that is within a fiftieth of the margin does not rest.
        constexpr std::int32_t kMostSkipped = 16;
        constexpr double kSkippedPerMargin = 50;
        row.skipped = std::min(2 * row.skipped + 1, kMostSkipped);
        const double allowed = kSkippedPerMargin * std::abs(shortfall / margin_);
        const std::int32_t skipped =
            allowed < row.skipped ? static_cast<std::int32_t>(allowed) : row.skipped;
        // Rows wake at different times, or the weights would be jolted when they all did.
        row.wakes = clock_ + 1 + skipped / 2 +
                    static_cast<std::int32_t>((position % 16) * (skipped / 2 + 1) / 16);
        return;
    }
    row.skipped = 0;
    row.x = x;
    imbalance_ += row.sign * change;
    mass_ += change;
    intercept_ += pace_ * offset_scale_ * row.sign * change;
    if (!examples_.hinge()) margin_ -= pace_ * offset_scale_ * change;
    add_row(position, row.sign * change);
}

float DualAscent::score_at_unit_pace(Index position) const {
    const Index start = part_.starts[position];
    const Index end = part_.starts[position + 1];
    const auto level = static_cast<float>(level_);
    if (part_.dense())
        return context_.loops<Loops>().shrunk_dot(&part_.values[start], scales_.data(), end - start,
                                                  sums_.data(), level);
    float total = 0;
    for (Index p = start; p < end; ++p)
        total += scaled_values_[p] * shrink(sums_[part_.columns[p]], level);
    return total;
}

void DualAscent::add_row(Index position, float factor) {
    const Index start = part_.starts[position];
    const Index end = part_.starts[position + 1];
    if (part_.dense()) {
        context_.loops<Loops>().add_row(&part_.values[start], end - start, factor, sums_.data());
        return;
    }
    for (Index p = start; p < end; ++p) sums_[part_.columns[p]] += factor * part_.values[p];
}

SparseVector DualAscent::weights() const {
    SparseVector w{examples_.features()};
    for (Index j = 0; j < std::ssize(features_); ++j) {
        if (centre_[j] != 0) w.push(features_[j], pace_ * scales_[j] * centre_[j] / weight_unit());
    }
    return w;
}

PerClass DualAscent::thresholds() const {
    double middle = -intercept_;
    for (std::size_t j = 0; j < part_.centres.size(); ++j)
        middle += pace_ * scales_[j] * centre_[j] * part_.centres[j] / unit_;
    const double score_unit = unit_ / weight_unit();
    return {(middle + margin_) * score_unit, (middle - margin_) * score_unit};
}

std::vector<double> DualAscent::multipliers() const {
    std::vector<double> x(rows_.size());
    for (std::size_t l = 0; l < rows_.size(); ++l) {
        const double cap = examples_.cap(order_[l]);
        x[order_[l]] = rows_[l].x == rows_[l].cap ? cap : std::min(cap, rows_[l].x / weight_unit());
    }
    return x;
}

}  // namespace corewolfe::svm
