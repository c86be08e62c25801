#include "piecewise/blocks/aggregate.hpp"

#include <utility>

#include "piecewise/tuning.hpp"

namespace corewolfe::piecewise {

Prediction solve_small(const Program& program, const SparseVector& centres, double tol, Goal goal,
                       Context& context, SparseVector* z) {
    constexpr Index kMostSteps = 1000;
    Certificate certificate;
    ProgramIteration solver(program, tol, context, certificate);
    solver.run(kMostSteps, goal);
    Proof& proof = solver.proof();
    if (z != nullptr) *z = proof.take_multipliers();
    if (!program.terms.normalised)
        return {CallersFit::of(proof.fit(), centres), proof.reached().value};
    const Fit fit = proof.is_zero() ? program.terms.at_anchors(program.cols()) : proof.fit();
    return {CallersFit::of(fit, centres, false).with_unit_margin(), proof.reached().value};
}

Aggregate::Aggregate(BlockReply reply, const BlockRequest& request, double tol, Context& context)
    : request_(request), tol_(tol), context_(context), members_{request.budget.data.rows} {
    const Index cols = request.budget.data.cols;
    std::vector<const Row*> rows;
    const auto add = [&](const Row& row, GroupKey key, double target, Index count, double weight) {
        rows.push_back(&row);
        rows_.kinds.push_back(key.kind);
        if (request.terms.two_sided()) rows_.targets.push_back(target);
        rows_.weights.push_back(count > 0 ? weight : 0);
        counts_.push_back(count);
    };
    for (const Member& member : reply.members) {
        members_.push(member.index, 0);
        add(member.row, member.group, member.target, 1, member.weight);
        model_weights_.push_back(member.group.is_idle(request.terms) ? member.stands_for
                                                                     : member.weight);
    }
    // The model does not gain from the splitters, and takes the groups as they were without them.
    std::vector<Group> remainders;
    for (const Group& group : reply.groups) {
        if (!group.key.is_idle(request.terms))
            remainders.emplace_back(group).key = group.key.unsplit();
    }
    remainders = combine(std::move(remainders), cols);
    for (Group& group : remainders) group = remainder_of(group, reply.members);
    const auto add_mean = [&](Group& group) {
        for (double& value : group.sum.values) value /= group.mass;
        add(group.sum, group.key, request.scales.centre + group.target / group.mass, group.count,
            group.weight(request.terms));
    };
    for (Group& group : reply.groups) {
        add_mean(group);
        groups_.emplace_back(group.key, group.mass);
        model_weights_.push_back(0);
    }
    for (Group& group : remainders) {
        add_mean(group);
        model_weights_.push_back(group.weight(request.terms));
    }
    data_ = stack(rows, cols);
}

/// Members take on the weight that they stand for, but leave some of the group's. The rest of the
/// sum then absorbs their sampling error. On linear losses the nearest to the fit take up to half,
/// and so the rest is far from it. On curved ones all take alike, and leave little.
Group Aggregate::remainder_of(const Group& whole, std::span<const Member> members) {
    std::vector<Index> order;
    double mass = 0;
    double squares = 0;
    for (Index k = 0; k < std::ssize(members); ++k) {
        if (members[k].group.unsplit() != whole.key) continue;
        order.push_back(k);
        const double each = request_.share_at(members[k].distance);
        mass += (members[k].stands_for - members[k].weight) * each;
        squares += (members[k].stands_for - members[k].weight) * each * each;
    }
    std::ranges::stable_sort(order, {}, [&](Index k) { return members[k].distance; });
    const double taken =
        std::min(1.0, kMostTaken / std::max(mass / whole.mass, squares / whole.squares));
    std::vector<double> sum = whole.sum.dense(request_.budget.data.cols);
    Group rest{whole.key, 0, whole.mass, whole.target, {}, whole.squares};
    for (const Index k : order) {
        const double each = request_.share_at(members[k].distance);
        double extra = members[k].stands_for - members[k].weight;
        extra =
            request_.terms.curved() ? taken * extra : std::min(extra, rest.mass - whole.mass / 2);
        model_weights_[k] += extra;
        rest.mass -= extra * each;
        rest.squares -= extra * each * each;
        rest.target -= extra * each * (members[k].target - request_.scales.centre);
        members[k].row.add_to(sum, -extra * each);
    }
    rest.sum = Row::from_dense(std::move(sum));
    return rest;
}

std::pair<Program, double> Aggregate::weighed(const std::vector<double>& weights) const {
    Program program = measured({request_.terms, data_, rows_.kinds, rows_.targets, weights});
    program.scales = request_.scales;
    const double raise = std::max(1.0, norm_inf(shares_due(program.terms, program.kind_weights)));
    for (RowKind& kind : program.terms.kinds) {
        kind.lower *= raise;
        kind.upper *= raise;
    }
    return {std::move(program), raise};
}

Prediction Aggregate::predict() const {
    // The remainders' rounding hides which columns are dependent, so a model may have no proof.
    const Goal goal = model_weights_ == rows_.weights ? Goal::proof : Goal::fit;
    return solve_small(weighed(model_weights_).first, request_.centres, tol_, goal, context_);
}

std::optional<Aggregate::Restriction> Aggregate::restrict() const {
    const auto [program, raise] = weighed(rows_.weights);
    // Sums over many blocks round by no more.
    constexpr double kSumRounding = 1e-13;
    if (!(raise <= 1 + kSumRounding)) return std::nullopt;
    SparseVector z;
    Restriction found;
    found.fit = solve_small(program, request_.centres, tol_, Goal::proof, context_, &z).fit;
    found.sums = Sums::of(program, z);
    found.members = members_;
    add_image(program, z, found.sums.image, context_);
    for (Index k = 0; k < z.nonzeros(); ++k) {
        const Index l = z.indices[k];
        found.support += counts_[l];
        if (l < members_.nonzeros()) {
            found.members.values[l] = z.values[k];
            continue;
        }
        const RowKind& kind = program.kind(l);
        const auto [key, mass] = groups_[l - members_.nonzeros()];
        found.multipliers.push_back({key, std::clamp(z.values[k] / mass, kind.lower, kind.upper)});
    }
    return found;
}

}  // namespace corewolfe::piecewise
