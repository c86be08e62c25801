#include "piecewise/interior/multipliers.hpp"

#include "piecewise/proof/projection.hpp"

namespace corewolfe::piecewise {

Index Multipliers::offer_to(Judge& judge, Context& context) {
    // On the face a bound is the answer. Elsewhere the next one is only a few steps away.
    const int most_rounds = sides_.empty() ? 4 : 8;
    const Program& program = rows_.program();
    const bool exacting = judge.is_exacting() || (program.terms.normalised && rows_.level() == 0);
    // On the path a few rows overshoot by much, and shrinking all for their sake would cost more
    // than stopping them and trying again.
    if (project({rows_.costs(), z_}, Care::stop) && sides_.empty())
        project({rows_.costs(), z_}, Care::shrink);
    for (int round = 1;; ++round) {
        if (exacting) sweep_dust();
        SparseVector z = balanced(program, std::span(z_).first(program.rows()));
        const Index support = z.nonzeros();
        if (!exacting) {
            judge.offer(std::move(z));
            return support;
        }
        Sums sums = Sums::of(program, z);
        add_image(program, z, sums.image, context);
        // Mending only the columns that are over keeps the others' roundings out of small ones. Now
        // and then all are mended, since a dependent column takes the sum of those roundings.
        const std::vector<double> lacking = lacking_in(sums, judge.forgiven(), round % 3 == 0);
        if (lacking.empty() || round == most_rounds) {
            // Nothing more is solved for, and the judge needs room.
            z_ = std::vector<double>();
            judge.offer_as_is(std::move(z), sums);
            return support;
        }
        project({lacking}, round > 1 ? Care::refine : (sides_.empty() ? Care::shrink : Care::stop));
    }
}

bool Multipliers::project(NewtonSystem::Due due, Care care) {
    const std::span<double> moves = spare_.wanted;
    std::ranges::fill(moves, 0.0);
    system_.solve(moves, due, spare_.change, care == Care::refine ? 0 : kInfinity);
    // Where nothing has a cost, shrinking all brings back a row that overshoots, and spoils no sum.
    const bool may_shrink = norm_inf(rows_.costs()) == 0 && care != Care::stop;
    double share = 1;
    bool overshot = false;
    for (Index i = 0; i < rows_.size(); ++i) {
        if (!sides_.empty() && sides_[i] != 0) continue;
        const RowKind row = rows_[i];
        const double within = std::clamp(z_[i] += moves[i], row.lower, row.upper);
        if (within == z_[i]) continue;
        overshot = true;
        if (may_shrink && within != 0) {
            share = std::min(share, within / z_[i]);
        } else {
            z_[i] = within;
        }
    }
    for (Index i = 0; i < rows_.size() && share < 1; ++i)
        z_[i] = std::clamp(share * z_[i], rows_[i].lower, rows_[i].upper);
    return overshot;
}

/// A column is forgiven only the rounding of its own terms. If those are all dust, as for a group
/// of one row, they must be zero.
void Multipliers::sweep_dust() {
    constexpr double kDust = 1e-9;
    const std::span<double> solid = spare_.wanted;
    bool dusty = false;
    for (Index i = 0; i < rows_.size(); ++i) {
        const bool dust = z_[i] * z_[i] < kDust * kDust * rows_.usual_product() * rows_.share(i) *
                                              rows_.usual_weight(i);
        dusty |= dust & (z_[i] != 0);
        // Irregular values, so that no sum of them is zero by chance.
        solid[i] = dust ? 0 : 1 + scrambled_fraction(i);
    }
    if (!dusty) return;
    std::vector<double> swept = system_.image_of(solid);
    for (std::size_t j = 0; j < swept.size(); ++j)
        swept[j] = swept[j] == 0 ? 1 + scrambled_fraction(j) : 0;
    system_.multiply(swept, spare_.change);
    for (Index i = 0; i < rows_.size(); ++i) z_[i] = spare_.change[i] != 0 ? 0 : z_[i];
}

std::vector<double> Multipliers::lacking_in(const Sums& sums, Judge::Forgiven forgiven,
                                            bool all) const {
    const Program& program = rows_.program();
    std::vector<double> lacking = rows_.costs();
    for (Index i = program.rows(); i < rows_.size(); ++i)
        lacking[rows_.unit_columns()[i - program.rows()]] -= z_[i];
    bool met = true;
    for (Index j = 0; j < program.cols(); ++j) {
        const double image = sums.image[j].value();
        const double allowed = forgiven.of_terms * sums.image[j].size +
                               forgiven.of_penalty * program.terms.penalty_of(j);
        const double miss = std::abs(lacking[j] -= image);
        met = met && (std::min(miss, program.terms.excess(j, image)) <= allowed ||
                      program.terms.curvature_of(j) > 0);
        if (!all && miss <= allowed / 2) lacking[j] = 0;
    }
    for (Index j = program.cols(); const AccurateSum& sum : sums.by_intercept) {
        lacking[j] = all ? lacking[j] - sum.value() : 0;
        ++j;
    }
    return met ? std::vector<double>{} : lacking;
}

}  // namespace corewolfe::piecewise
