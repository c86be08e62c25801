#include "piecewise/newton/newton.hpp"

#include <utility>

#include "matrix/lowest.hpp"
#include "piecewise/first_order/working_set.hpp"
#include "piecewise/proof/projection.hpp"
#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

bool Newton::suits(const Program& program) {
    const Terms& terms = program.terms;
    const auto is_square = [](const RowKind& kind) {
        return kind.curvature > 0 && (kind.lower == 0 || std::isinf(kind.lower)) &&
               (kind.upper == 0 || std::isinf(kind.upper));
    };
    return program.stack() == nullptr && !terms.bounded() && terms.costs.empty() &&
           norm_inf(terms.intercept_costs) == 0 && std::ranges::all_of(terms.kinds, is_square);
}

Newton::Newton(const Program& program, Trial start, bool on_all_columns, Judge& judge,
               Context& context)
    : program_(program),
      judge_(judge),
      context_(context),
      point_{std::move(start), program.terms.penalty, {}},
      cols_(all_indices(on_all_columns ? program.cols() : 0)),
      part_(program) {}

bool Newton::choose_columns() {
    if (std::ssize(cols_) == program_.cols()) return false;
    if (point_.image.empty()) {
        point_.z = slopes_at(program_, point_);
        point_.image = program_.image_of(balanced(program_, point_.z), context_);
    }
    bool lacks_any = cols_.empty();
    for (Index j = 0; j < program_.cols() && !lacks_any; ++j)
        lacks_any =
            program_.terms.excess(j, point_.image[j]) > 0 && !std::ranges::binary_search(cols_, j);
    if (!lacks_any) return false;
    const auto in_use = static_cast<double>(point_.fit.x.nonzeros());
    cols_ = columns_in_play(program_, point_, point_.image, kBandOfNewton * point_.level,
                            kFewestJoining + kJoiningPerActive * in_use);
    // A copy of most of the data would cost more memory than it saved time.
    if (cols_.empty() || 2 * std::ssize(cols_) > program_.cols())
        cols_ = all_indices(program_.cols());
    return true;
}

/// Where few rows lose anything, it holds those and the nearest to them. It lets none go again.
bool Newton::choose_rows() {
    if (!rows_ && !may_leave_rows_) return false;
    const auto depth = [&](Index i) {
        const RowKind& kind = program_.kind(i);
        const double residual = point_.residuals[i];
        const double loses = std::max(kind.upper > 0 ? residual : -kInfinity,
                                      kind.lower < 0 ? -residual : -kInfinity);
        return program_.weight(i) > 0 ? loses : -kInfinity;
    };
    std::vector<bool> held(program_.rows());
    std::vector<Index> rows = rows_.value_or(std::vector<Index>{});
    for (const Index i : rows) held[i] = true;
    Index lacking = 0;
    for (Index i = 0; i < program_.rows(); ++i) lacking += Index{!held[i]} * Index{depth(i) > 0};
    if (rows_ && lacking == 0) return false;
    const Index joining =
        rows_ ? std::min<Index>(kRowsPerLosing * lacking + std::ssize(cols_), std::ssize(rows))
              : kRowsPerLosing * (lacking + kRowsPerLosing * std::ssize(cols_));
    if (kRowsPerHeld * (std::ssize(rows) + joining) > program_.rows()) {
        may_leave_rows_ = !rows_;
        return std::exchange(rows_, std::nullopt).has_value();
    }
    Lowest deepest(static_cast<double>(joining));
    for (Index i = 0; i < program_.rows(); ++i) deepest.offer(held[i] ? kInfinity : -depth(i), i);
    for (const Lowest::Item& item : deepest.take()) rows.push_back(item.index);
    std::ranges::sort(rows);
    rows_ = std::move(rows);
    return true;
}

void Newton::start_descent() {
    const bool whole = !rows_ && std::ssize(cols_) == program_.cols();
    part_ = whole ? program_
                  : program_.subset(rows_ ? *rows_ : all_indices(program_.rows()), cols_, context_);
    last_cost_ += whole ? 0 : 2 * pass_cost(part_.matrix());
    Trial start = point_;
    if (rows_) keep_positions(start.residuals, *rows_);
    start.fit.x.size = std::ssize(cols_);
    for (Index& j : start.fit.x.indices) j = std::ranges::lower_bound(cols_, j) - cols_.begin();
    steps_ = 0;
    descent_ = std::make_unique<Descent>(part_, std::move(start), context_);
}

void Newton::offer() {
    point_.fit = descent_->fit();
    point_.fit.x.size = program_.cols();
    for (Index& j : point_.fit.x.indices) j = cols_[j];
    point_.evaluate(program_, context_);
    judge_.offer(point_);
    point_.z = rows_ ? SparseVector{program_.rows(), *rows_, descent_->z()}.dense() : descent_->z();
    SparseVector z = balanced(program_, point_.z);
    point_.image = program_.image_of(z, context_);
    const double before = judge_.spent();
    judge_.offer(std::move(z), point_.image);
    last_cost_ += 2 * pass_cost(program_.matrix()) + judge_.spent() - before;
}

bool Newton::step(Goal goal, double budget) {
    last_cost_ = 0;
    if (cols_.empty()) choose_columns();
    if (!descent_ && !rows_) choose_rows();
    if (!descent_) start_descent();
    const double due = std::min(
        budget, std::max(kPassesBetweenOffers * pass_cost(program_.matrix()), kInstant / 2));
    bool ripe = false;
    bool creeping = false;
    do {
        last_cost_ += descent_->step();
        ripe = descent_->is_ripe(failures_ == 0 ? judge_.tol() : 0);
        // A sample whose rows can all be fitted has no more to tell of the others.
        creeping = goal == Goal::guide && descent_->has_crept();
    } while (++steps_ < kMostDescents && !ripe && !creeping && last_cost_ < due);
    offer();
    if (creeping || steps_ >= kMostDescents) return false;
    if (judge_.closed()) return true;
    const bool other_columns = ripe && choose_columns();
    const bool other_rows = (ripe || !rows_) && choose_rows();
    if (other_columns || other_rows) descent_.reset();
    return !ripe || !descent_ || ++failures_ < kMostFinishes;
}

}  // namespace corewolfe::piecewise
