#include "piecewise/interior/face.hpp"

#include <utility>

namespace corewolfe::piecewise {
namespace {

// Rows at a limit weigh just enough to hold the fit still where the others do not.
constexpr double kAtLimit = 1e-10;
// Beside rows with curvature, those without weigh so much that they are as good as equalities.
constexpr double kStiff = 1e6;
// Dependent columns then share their roundings by their whole sizes, as the proof forgives them.
constexpr double kRidgeOfFace = 1e-12;
// A row that is further on its wrong side than this share of its residual shows a wrong face.
constexpr double kGrazed = 1e-6;

}  // namespace

Face::Face(const AllRows& rows, NewtonSystem& system, Path::Spare spare, Path::End end)
    : rows_(rows), system_(system), spare_(spare), point_(std::move(end)) {
    project();
    if (rows.program().terms.curved() && adopt_grazed_rows()) project();
}

/// With curvature, a row may be both on the fit and at its limit, and the path leaves it undecided.
bool Face::adopt_grazed_rows() {
    bool adopted = false;
    for (Index i = 0; i < rows_.size(); ++i) {
        const double beyond = point_.sides[i] * (spare_.change[i] - rows_[i].target);
        if (beyond <= 0 || beyond > kGrazed * rows_.usual_residual(i)) continue;
        point_.sides[i] = 0;
        adopted = true;
    }
    return adopted;
}

void Face::project() {
    const bool curved = rows_.program().terms.curved();
    for (Index i = 0; i < rows_.size(); ++i) {
        const RowKind row = rows_[i];
        const std::int8_t side = point_.sides[i];
        double& z = point_.z[i];
        z = side == 0 ? std::clamp(z, row.lower, row.upper) : (side > 0 ? row.upper : row.lower);
        const double share = side != 0 ? kAtLimit : (curved ? kStiff : 1);
        spare_.weights[i] =
            side == 0 && row.curvature > 0 ? 1 / row.curvature : share * rows_.usual_weight(i);
    }
    system_.factorise(spare_.weights, kRidgeOfFace);
    project_fit();
}

void Face::project_fit() {
    constexpr int kMostRounds = 6;
    const bool curved = rows_.program().terms.curved();
    const Index first_unit = rows_.program().rows();
    // Without curvature, the two points are projected apart.
    const std::vector<double> nothing(system_.cols());
    const auto due =
        curved ? NewtonSystem::Due{rows_.costs(), point_.z} : NewtonSystem::Due{nothing};
    double before = kInfinity;
    for (int round = 0;; ++round) {
        for (Index i = first_unit; i < rows_.size(); ++i) {
            if (point_.sides[i] == 0 && rows_[i].curvature == 0)
                point_.x[rows_.unit_columns()[i - first_unit]] = rows_[i].target;
        }
        system_.multiply(point_.x, spare_.change);
        double miss = 0;
        double rounding = 0;
        for (Index i = 0; i < rows_.size(); ++i) {
            spare_.wanted[i] = 0;
            if (point_.sides[i] != 0) continue;
            const RowKind row = rows_[i];
            spare_.wanted[i] = row.target - spare_.change[i] - row.curvature * point_.z[i];
            miss += spare_.weights[i] * spare_.wanted[i] * spare_.wanted[i];
            rounding += spare_.weights[i] * row.target * row.target;
        }
        const bool met = miss <= kEpsilon * kEpsilon * rounding || !(miss < before / 4);
        if ((met && !(curved && round < 3)) || round == kMostRounds) return;
        before = miss;
        add_scaled(point_.x, 1, system_.solve(spare_.wanted, due, spare_.change, 1e-8 * miss));
        for (Index i = 0; i < rows_.size() && curved; ++i)
            point_.z[i] += point_.sides[i] == 0 ? spare_.wanted[i] : 0;
    }
}

bool Face::is_vertex() const {
    // The rows at a limit pull in all directions, and only a fit that is free gives way.
    constexpr double kGivesWay = 1e-3;
    for (Index i = 0; i < rows_.size(); ++i)
        spare_.wanted[i] =
            std::abs(point_.sides[i]) * rows_.usual_residual(i) * (1 + scrambled_fraction(i));
    system_.solve(spare_.wanted, {std::vector<double>(system_.cols())}, spare_.change);
    for (Index i = 0; i < rows_.size(); ++i) {
        if (std::abs(spare_.change[i]) > kGivesWay * rows_.usual_residual(i)) return false;
    }
    return true;
}

}  // namespace corewolfe::piecewise
