#include "piecewise/proof/projection.hpp"

#include <utility>

#include "matrix/accurate.hpp"

namespace corewolfe::piecewise {
namespace {

// Conjugate gradients meet this many columns however ill-conditioned they are.
constexpr Index kFewToMeet = 200;
// Where rows may overshoot, each has this share of its range beyond its room.
constexpr double kMobilityAtLimit = 0.02;

/// Whether any multipliers that meet the equalities can be shrunk to within their limits.
bool may_shrink(const Terms& terms) {
    return terms.two_sided() && terms.linear() && terms.costs.empty() &&
           norm_inf(terms.intercept_costs) == 0;
}

/// How far a row may go: as far as its nearer limit is, to zero, or all the way. The first two keep
/// the coreset as it is.
enum class Leeway : std::uint8_t { within_limits, to_zero, to_limit };

void shift_sum(const Program& program, SparseVector& z, int intercept, double change) {
    const double direction = std::copysign(1.0, change);
    for (const Leeway leeway : {Leeway::within_limits, Leeway::to_zero, Leeway::to_limit}) {
        const auto room = [&](Index k) {
            const Index i = z.indices[k];
            const double value = z.values[k];
            if (program.kind(i).intercept != intercept) return 0.0;
            if (leeway == Leeway::to_zero) return std::max(0.0, -direction * value);
            const double ahead =
                direction > 0 ? program.upper(i) - value : value - program.lower(i);
            const double allowed = leeway == Leeway::to_limit ? ahead : program.room(i, value);
            return std::isinf(allowed) ? std::abs(change) : allowed;
        };
        AccurateSum total;
        for (Index k = 0; k < z.nonzeros(); ++k) total.add(room(k));
        const double share = std::abs(change) / total.value();
        if (share > 1 && leeway != Leeway::to_limit) continue;
        for (Index k = 0; k < z.nonzeros(); ++k) {
            const Index i = z.indices[k];
            z.values[k] = std::clamp(z.values[k] + direction * std::min(share, 1.0) * room(k),
                                     program.lower(i), program.upper(i));
        }
        return;
    }
}

/// The rows that may move, on the columns that are to be met and then on the intercepts.
class Movers {
public:
    Movers(const Program& program, std::span<const Index> rows, std::span<const Index> cols,
           Context& context)
        : context_(context),
          part_(program.matrix().copy(rows, cols, context)),
          width_(std::ssize(cols) + std::ssize(program.terms.intercept_costs)),
          negligible_(width_) {
        for (const Index i : rows) intercepts_.push_back(program.kind(i).intercept);
    }

    [[nodiscard]] std::vector<double> image_of(std::vector<double> moves) {
        spent_ += pass_cost(*part_);
        std::vector<double> image(width_);
        for (std::size_t l = 0; l < moves.size(); ++l) {
            if (intercepts_[l] != kNoIntercept) image[part_->cols() + intercepts_[l]] += moves[l];
        }
        part_->add_rows({part_->rows(), all_indices(part_->rows()), std::move(moves)},
                        std::span(image).first(part_->cols()), context_);
        return image;
    }

    /// rooms * (A forces)
    [[nodiscard]] std::vector<double> moves_by(std::span<const double> forces,
                                               std::span<const double> rooms) const {
        std::vector<double> moves(rooms.size());
        part_->multiply(SparseVector::from_dense(forces.first(part_->cols())), moves, context_);
        for (std::size_t l = 0; l < moves.size(); ++l) {
            if (intercepts_[l] != kNoIntercept) moves[l] += forces[part_->cols() + intercepts_[l]];
            moves[l] *= rooms[l];
        }
        return moves;
    }

    /// From now on, one rounding of these multipliers' terms in a sum is not worth removing.
    void overlook_rounding_of(std::vector<double> z, std::span<const Index> places) {
        keep_positions(z, places);
        std::ranges::fill(negligible_, kEpsilon * norm_1(z));
        const std::span of_columns = std::span(negligible_).first(part_->cols());
        std::ranges::fill(of_columns, 0.0);
        scale(z, kEpsilon);
        part_->add_row_magnitudes({part_->rows(), all_indices(part_->rows()), std::move(z)},
                                  of_columns);
    }

    [[nodiscard]] bool overlooks(std::span<const double> rest) const {
        return std::ranges::equal(rest, negligible_,
                                  [](double sum, double most) { return std::abs(sum) <= most; });
    }

    /// The forces whose moves have this image, by conjugate gradients.
    [[nodiscard]] std::vector<double> forces_for(std::vector<double> rest,
                                                 std::span<const double> rooms) {
        std::vector<double> diagonal(width_);
        const std::vector<double> centres = part_->centres().dense();
        visit_rows(*part_, all_indices(part_->rows()), [&](Index l, Index j, double value) {
            diagonal[j] += rooms[l] * (value - centres[j]) * (value - centres[j]);
        });
        for (std::size_t l = 0; l < rooms.size(); ++l) {
            if (intercepts_[l] != kNoIntercept)
                diagonal[part_->cols() + intercepts_[l]] += rooms[l];
        }
        // Dependent columns leave a rounding that no force can remove, so it stops well short.
        constexpr double kReduction = 1e-20;
        const Index most_steps = std::min<Index>(2 * width_ + 8, 500);
        std::vector<double> forces(width_);
        std::vector<double> best = forces;
        std::vector<double> direction(width_);
        double first = 0;
        double last = 1;
        double least = kInfinity;
        for (Index step = 0; step <= most_steps; ++step) {
            context_.checkpoint();
            std::vector<double> scaled(width_);
            for (Index j = 0; j < width_; ++j)
                scaled[j] = diagonal[j] > 0 ? rest[j] / diagonal[j] : 0;
            const double size = dot(rest, scaled);
            if (step == 0) first = size;
            if (size < least) best = forces;
            least = std::min(least, size);
            if (overlooks(rest)) return forces;
            if (!(size > kReduction * first)) break;
            scale(direction, size / std::exchange(last, size));
            add_scaled(direction, 1, scaled);
            const std::vector<double> image = image_of(moves_by(direction, rooms));
            const double length = size / dot(direction, image);
            add_scaled(forces, length, direction);
            add_scaled(rest, -length, image);
        }
        return best;
    }

    [[nodiscard]] double spent() const { return spent_; }

private:
    Context& context_;
    std::unique_ptr<Matrix> part_;
    Index width_;
    std::vector<double> negligible_;
    std::vector<int> intercepts_;
    double spent_ = 0;
};

std::vector<double> imbalances_of(const Program& program, const SparseVector& z,
                                  std::span<const double> due) {
    std::vector<AccurateSum> sums(due.size());
    for (Index k = 0; k < z.nonzeros(); ++k) {
        if (const int g = program.kind(z.indices[k]).intercept; g != kNoIntercept)
            sums[g].add(-z.values[k]);
    }
    std::vector<double> lacking;
    for (std::size_t g = 0; g < due.size(); ++g) {
        sums[g].add(due[g]);
        lacking.push_back(sums[g].value());
    }
    return lacking;
}

std::vector<Index> columns_to_meet(const Terms& terms, std::span<const double> x,
                                   std::span<const double> image) {
    std::vector<Index> cols;
    for (Index j = 0; j < std::ssize(x); ++j) {
        const double side = std::copysign(1.0, image[j] - terms.cost_of(j));
        const bool stopped = x[j] == terms.within_bounds(j, side * kInfinity);
        const bool left =
            x[j] != terms.anchor(j) && x[j] != terms.within_bounds(j, -side * kInfinity);
        if (terms.penalty_of(j) == 0 && terms.curvature_of(j) == 0 && !stopped &&
            (left || terms.excess(j, image[j]) >= 0))
            cols.push_back(j);
    }
    return cols;
}

/// Leaves in `moves` what the entries at these places took. Returns the share to which all must be
/// shrunk, if they may overshoot.
double take_moves(const Program& program, std::span<const Index> places, bool overshoots,
                  std::span<double> moves, SparseVector& z) {
    double share = 1;
    for (std::size_t l = 0; l < places.size(); ++l) {
        const Index i = z.indices[places[l]];
        double& value = z.values[places[l]];
        const double wanted = value + moves[l];
        const double within = std::clamp(wanted, program.lower(i), program.upper(i));
        if (overshoots && within != wanted) share = std::min(share, within / wanted);
        double moved = overshoots ? wanted : within;
        // A row that is alone in some column must have a z of zero, to the bit.
        if (std::abs(moved) < (overshoots ? 1e-5 : 1e-9) * std::abs(value)) moved = 0;
        moves[l] = moved - std::exchange(value, moved);
    }
    return share;
}

}  // namespace

double balance(const Program& program, SparseVector& z, std::span<const double> due) {
    const std::vector<double> lacking = imbalances_of(program, z, due);
    // Where empty rows hold the mass, moving a rounding of it would upset the image.
    const double rounding = kEpsilon * norm_1(z.values);
    for (int g = 0; g < std::ssize(due); ++g) {
        if (std::abs(lacking[g]) > rounding) shift_sum(program, z, g, lacking[g]);
    }
    return norm_inf(lacking) > rounding ? norm_inf(imbalances_of(program, z, due)) : 0;
}

SparseVector balanced(const Program& program, std::span<double> z) {
    SparseVector support = SparseVector::from_dense(z);
    // Most rows are at zero, and are seldom needed.
    if (balance(program, support, program.terms.intercept_costs) >
        4 * kEpsilon * norm_1(support.values)) {
        support = {program.rows(), all_indices(program.rows()), {z.begin(), z.end()}};
        balance(program, support, program.terms.intercept_costs);
    }
    for (Index k = 0; k < support.nonzeros(); ++k) z[support.indices[k]] = support.values[k];
    return std::ranges::count(support.values, 0.0) > 0 ? SparseVector::from_dense(z) : support;
}

double project(const Program& program, const Fit& fit, std::span<const double> image,
               SparseVector& z, bool thorough, Context& context) {
    const Terms& terms = program.terms;
    const std::vector<Index> cols = columns_to_meet(terms, fit.x.dense(), image);
    std::vector<double> lacking(cols.size());
    std::ranges::transform(cols, lacking.begin(),
                           [&](Index j) { return terms.cost_of(j) - image[j]; });
    for (const double sum : imbalances_of(program, z, terms.intercept_costs))
        lacking.push_back(sum);

    const double typical = typical_size(z.values);
    const auto room = [&](Index k) {
        const double own = program.room(z.indices[k], z.values[k]);
        return std::isinf(own) ? typical : std::max(own, 0.0);
    };
    Index with_room = 0;
    for (Index k = 0; k < z.nonzeros(); ++k) with_room += room(k) > 0 ? 1 : 0;
    // With hardly more such rows than columns, the equations are all but singular. Then every row
    // moves a little, and those that pass their limits are brought back by shrinking all.
    const bool overshoots =
        may_shrink(terms) && std::ssize(cols) > kFewToMeet && 4 * std::ssize(cols) > with_room;
    if (overshoots) z = {z.size, all_indices(z.size), z.dense()};
    const auto mobility = [&](Index k) {
        const Index i = z.indices[k];
        return room(k) +
               (overshoots ? kMobilityAtLimit * (program.upper(i) - program.lower(i)) : 0);
    };
    std::vector<Index> places;
    std::vector<Index> rows;
    for (Index k = 0; k < z.nonzeros(); ++k) {
        if (mobility(k) > 0) rows.push_back(z.indices[places.emplace_back(k)]);
    }
    // Far more columns than rows can be met only by luck, and trying takes many passes.
    if (cols.empty() || rows.empty() || cols.size() > 4 * rows.size() + 16) return 0;
    Movers movers(program, rows, cols, context);
    if (!thorough) movers.overlook_rounding_of(z.values, places);
    // A row that meets its limit has no room in the next step.
    std::vector<double> rooms(rows.size());
    double share = 1;
    for (int step = 0; step < (overshoots ? 1 : 3); ++step) {
        std::ranges::transform(places, rooms.begin(), mobility);
        std::vector<double> moves = movers.moves_by(movers.forces_for(lacking, rooms), rooms);
        share = std::min(share, take_moves(program, places, overshoots, moves, z));
        add_scaled(lacking, -1, movers.image_of(std::move(moves)));
        if (movers.overlooks(lacking)) break;
    }
    if (share < 1) scale(z.values, share * (1 - 2 * kEpsilon));
    return movers.spent();
}

}  // namespace corewolfe::piecewise
