#include "piecewise/proof/proof.hpp"

#include <utility>

#include "matrix/centred.hpp"
#include "matrix/sparse_vector.hpp"
#include "piecewise/proof/projection.hpp"

namespace corewolfe::piecewise {
namespace {

/// Rounding leaves rows that should be on the fit just inside their losses, which a steep slope
/// magnifies. Where each loss has one side, stretching the fit by this much lifts them clear.
double stretch_to_clear(const Program& program, std::span<const double> residuals, double value,
                        double rounding) {
    constexpr double kDust = 0x1p-27;
    const auto one_sided = [](const RowKind& kind) { return kind.lower == 0 || kind.upper == 0; };
    if (!program.targets.empty() || program.terms.normalised || program.terms.bounded() ||
        !std::ranges::all_of(program.terms.kinds, one_sided))
        return 0;
    const double slope = program.total_slope();
    if (slope * rounding < kAsGood * value) return 0;
    double deepest = 0;
    double dust = 0;
    for (Index i = 0; i < program.rows(); ++i) {
        if (std::abs(residuals[i]) > kDust + rounding) continue;
        const double depth = residuals[i] * program.target(i);
        deepest = std::max(deepest, depth);
        dust += program.weighted(i, program.kind(i).loss(residuals[i]));
    }
    return dust > kAsGood * value ? 2 * deepest + rounding / 8 : 0;
}

double rounding_of_targets(const Program& program) {
    const double rounding = 16 * kEpsilon * program.scales.target;
    return rounding * program.total_slope(rounding);
}

}  // namespace

Reached Reached::of(const Program& program, const Fit& fit, const Losses& losses) {
    const Terms& terms = program.terms;
    const double cost = terms.cost_of(fit);
    if (!terms.normalised)
        return {cost + losses.total, cost + losses.clipped,
                losses.is_zero && std::abs(cost) <= rounding_of_targets(program) / 2};
    // The objective is homogeneous, and may cancel. Its rounding must not count as proof.
    const double norm = norm_1(fit.x.values);
    const double size = norm_1(fit.intercepts) + losses.total;
    double value = cost + losses.total;
    if (rounding_shows(16 * size, 0, value)) value += 32 * kEpsilon * size;
    value = norm > 0 ? value / norm : 0;
    return {value, value};
}

double Reached::clipped_gap(const Program& program, const Fit& fit, const Bound& bound,
                            double in_rows) const {
    const Terms& terms = program.terms;
    if (!std::isfinite(bound.value)) return kInfinity;
    const double in_columns = terms.cost_of(fit) - dot(terms.intercept_costs, fit.intercepts) -
                              bound.share * dot(fit.x, bound.image) + bound.conjugates;
    return std::max(0.0, in_rows + in_columns - rounding_of_targets(program)) / clipped;
}

void publish(const Program& program, const CallersFit& fit, const Reached& reached,
             const Bound& bound, double proven, Certificate& certificate) {
    // The multipliers meet their limits, and hold the image, only up to their own rounding.
    const double norm = program.terms.normalised ? std::max(norm_1(fit.x.values), 1.0) : 1;
    certificate.allow_overshoot(128 * rounding_of(program, fit) * program.total_slope() / norm);
    if (program.terms.normalised) {
        certificate.replace({0.0 - proven}, {0.0 - reached.value});
        certificate.set_zero_level(bound.is_zero ? std::max(-proven, -reached.value) : 0);
        return;
    }
    certificate.replace({reached.value}, {proven});
    certificate.set_zero_level(reached.is_zero ? std::abs(reached.value) : 0);
}

CallersFit Proof::for_caller(const Fit& fit) const {
    return CallersFit::of(fit, program_.matrix().centres(), !program_.terms.normalised);
}

Proof::Judged Proof::stretched(Trial trial, double factor, double far) const {
    trial.fit.scale_by(factor);
    for (Index i = 0; i < program_.rows() && factor != 1; ++i)
        trial.residuals[i] = factor * trial.residuals[i] + (1 - factor) * program_.target(i);
    const Losses losses =
        Losses::exactly(program_, for_caller(trial.fit), trial.residuals, far, context_);
    const Reached reached = Reached::of(program_, trial.fit, losses);
    return {std::move(trial), reached};
}

Proof::Judged Proof::judge(const Trial& trial, double far) const {
    Judged best{{}, Reached::of(program_, trial.fit, Losses::of(program_, trial.residuals, far))};
    const CallersFit fit = for_caller(trial.fit);
    const double norm = program_.terms.normalised ? norm_1(trial.fit.x.values) : 1;
    if (norm > 0 && may_misstate(program_, fit, best.reached.clipped * norm))
        best = stretched(trial, 1 / norm, far);
    for (const double errors : {1, 8}) {
        const Trial& so_far = best.own ? *best.own : trial;
        const double stretch = stretch_to_clear(program_, so_far.residuals, best.reached.value,
                                                errors * rounding_of(program_, fit));
        if (stretch == 0) break;
        Judged longer = stretched(so_far, 1 + stretch, far);
        if (longer.reached.value < best.reached.value) best = std::move(longer);
    }
    return best;
}

void Proof::offer(const Trial& trial, bool is_vertex) {
    const Terms& terms = program_.terms;
    if (!std::isfinite(trial.fit.norm())) return;
    const double far = far_beyond(trial.typical_residual(program_), program_.scales);
    const auto [own, reached] = judge(trial, far);
    const Trial& found = own ? *own : trial;
    const bool preferred = is_vertex && !reached.has_far_rows() &&
                           reached.value - proven() < tol_ / 10 * std::abs(proven());
    if (!reached.is_zero &&
        (reached_.is_zero || !(preferred || as_good(reached.value, reached_.value))))
        return;
    if (terms.normalised && !(reached.value < 0) && std::isfinite(reached_.value)) return;
    // Where far rows leave two values alike, only their gaps tell which fit is the better.
    const double gap = clipped_gap(found, reached, far, z_, bound_);
    if (as_good(reached_.value, reached.value) && reached.has_far_rows() &&
        reached_.has_far_rows() &&
        gap * reached.clipped > (1 + 1e-6) * clipped_gap_ * reached_.clipped)
        return;
    best_ = reached.has_far_rows() ? found : Trial{found.fit};
    if (const double norm = norm_1(trial.fit.x.values); terms.normalised && !own && norm > 0)
        best_.fit.scale_by(1 / norm);
    reached_ = reached;
    far_ = far;
    clipped_gap_ = gap;
    state();
}

void Proof::offer_constant(Fit fit) {
    Trial trial{std::move(fit)};
    if (trial.fit.x.nonzeros() > 0 || !program_.targets.empty() || !program_.terms.linear()) {
        trial.evaluate(program_, context_);
        return offer(trial);
    }
    // The rows of a kind then all lose alike.
    Losses losses{.is_zero = false};
    for (std::size_t k = 0; k < program_.kind_weights.size(); ++k) {
        const RowKind& kind = program_.terms.kinds[k];
        losses.total +=
            program_.kind_weights[k] * kind.loss(kind.target - trial.fit.intercept_of(kind));
    }
    losses.clipped = losses.total;
    reached_ = Reached::of(program_, trial.fit, losses);
    best_ = std::move(trial);
    far_ = kFar * program_.scales.target;
    state();
}

double Proof::clipped_gap(const Trial& trial, const Reached& reached, double far,
                          const SparseVector& z, const Bound& bound) const {
    if (!reached.has_far_rows()) return 0;
    return reached.clipped_gap(program_, trial.fit, bound,
                               gap_in_rows(program_, trial.residuals, z, bound.share, far));
}

bool Proof::is_exacting() const {
    const Terms& terms = program_.terms;
    return !terms.normalised && (terms.penalty == 0 || !terms.uniform());
}

Bound Proof::bound_of(SparseVector& z, std::vector<double> image, Sums sums) {
    const Terms& terms = program_.terms;
    if (z.nonzeros() == 0)
        return Bound::of(terms, program_.scales, sums, std::vector<double>(program_.cols()), 0);
    if (!is_exacting()) {
        if (image.empty()) image = program_.image_of(z, context_);
        const double level = terms.normalised ? norm_inf(image) : terms.penalty;
        const double size = program_.data.magnitude * sums.mass;
        const double error = (4 + std::sqrt(static_cast<double>(z.nonzeros()))) * kEpsilon * size;
        if (!rounding_shows(size, z.nonzeros(), level))
            return Bound::of(terms, program_.scales, sums, std::move(image), 0);
        // Giving up the likely error is cheaper than an exact pass, if the gap can spare it.
        if (error < tol_ / 1000 * level && !terms.normalised)
            return Bound::of(terms, program_.scales, sums, std::move(image), error);
    }
    if (!caution_) caution_ = Caution::of(program_, context_);
    // A projection may push other columns over, and takes its own rounding from the last image.
    constexpr int kMostProjections = 3;
    for (int k = 0;; ++k) {
        if (sums.image.empty()) add_image(program_, z, sums.image, context_);
        Bound bound = Bound::of(terms, program_.scales, sums, *caution_);
        const bool lost = !std::isfinite(bound.value) || bound.share == 0 ||
                          (terms.bounded() && k == 0 &&
                           bound.value < reached_.value - tol_ * std::abs(reached_.value));
        if (!lost || terms.normalised || k == kMostProjections) return bound;
        const double cost = project(program_, best_.fit, bound.image, z, k > 0, context_);
        if (cost == 0) return bound;
        spent_ += cost;
        sums = Sums::of(program_, z);
    }
}

void Proof::offer(SparseVector z, std::vector<double> image, std::optional<Sums> exact) {
    Bound bound = bound_of(z, std::move(image), exact ? std::move(*exact) : Sums::of(program_, z));
    keep_if_better(std::move(z), std::move(bound));
}

void Proof::offer_as_is(SparseVector z, const Sums& exact) {
    if (!caution_) caution_ = Caution::of(program_, context_);
    keep_if_better(std::move(z), Bound::of(program_.terms, program_.scales, exact, *caution_));
}

void Proof::keep_if_better(SparseVector z, Bound bound) {
    const double proven_now = bound.at(best_.fit, program_.scales);
    const double gap = clipped_gap(best_, reached_, far_, z, bound);
    if (reached_.has_far_rows()) {
        const auto worst = [&](double value, double clipped) {
            return std::max(1 - value / reached_.value, clipped);
        };
        if (!(worst(proven_now, gap) <= worst(proven(), clipped_gap_) + kAsGood)) return;
    } else if (!bound.is_zero && (bound_.is_zero || !as_good(-proven_now, -proven()))) {
        return;
    }
    z_ = std::move(z);
    bound_ = std::move(bound);
    clipped_gap_ = gap;
    state();
}

void Proof::state() {
    publish(program_, callers_fit(), reached_, bound_, proven(), certificate_);
    certificate_.set_hidden_gap(clipped_gap_);
}

std::string offset_at_fault(const SparseVector& offsets, const SparseVector& x, double residual) {
    double largest = 1e4 * residual;
    Index column = -1;
    const std::vector<double> dense = x.dense();
    for (Index k = 0; k < offsets.nonzeros(); ++k) {
        const double score = std::abs(offsets.values[k] * dense[offsets.indices[k]]);
        if (score <= largest) continue;
        largest = score;
        column = offsets.indices[k];
    }
    if (column < 0) return {};
    return "column " + std::to_string(column) +
           " of X has a huge offset, which leaves the intercept too few digits; subtract its mean";
}

std::string Proof::obstacle() const {
    constexpr double kNoticeable = 1e-9;
    const Matrix& matrix = program_.matrix();
    if (program_.terms.normalised) {
        std::vector<double> sizes(program_.cols());
        matrix.add_row_magnitudes(z_, sizes);
        const auto coarsest = std::ranges::max_element(sizes);
        if (kEpsilon * *coarsest < kNoticeable * -proven()) return {};
        return "column " + std::to_string(coarsest - sizes.begin()) +
               " of X is so large that its rounding hides the distance between the classes; "
               "rescale it, or use C";
    }
    const double typical = far_ / kFar;
    if (std::string cause = offset_at_fault(find_offsets(matrix), best_.fit.x, typical);
        !cause.empty())
        return cause;
    if (rounding_of(program_, callers_fit()) * program_.total_slope() <
        kNoticeable * reached_.clipped)
        return {};
    return "the residuals are tiny beside the terms of the fit, whose rounding hides the rest of "
           "the gap; subtract large offsets from y and X, or remove huge rows and nearly dependent "
           "columns";
}

SparseVector Proof::take_multipliers() {
    z_.size = program_.rows();
    return bound_.share_of(std::move(z_));
}

std::vector<Index> Proof::rows_on_fit(const Trial& last) {
    const bool at_hand =
        std::ssize(last.residuals) == program_.rows() && last.fit.x.indices == fit().x.indices &&
        last.fit.x.values == fit().x.values && last.fit.intercepts == fit().intercepts;
    if (!at_hand && best_.residuals.empty()) best_.evaluate(program_, context_);
    const double slope = program_.total_slope();
    return piecewise::rows_on_fit(program_, callers_fit(), (at_hand ? last : best_).residuals,
                                  kNear * reached_.clipped / slope, context_);
}

}  // namespace corewolfe::piecewise
