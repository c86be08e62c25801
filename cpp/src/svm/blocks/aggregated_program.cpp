#include "svm/blocks/aggregated_program.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "matrix/centred.hpp"
#include "svm/corrective.hpp"
#include "svm/start.hpp"

namespace corewolfe::svm {

AggregatedProgram::AggregatedProgram(BlockReply reply, const BlockRequest& request,
                                     std::span<const double> stretches, double tol,
                                     Context& context)
    : form_(request.form),
      stretches_(stretches),
      tol_(tol),
      context_(context),
      members_{request.budget.data.rows} {
    const Index cols = request.budget.data.cols;
    const auto stretch = [&](Row& row) {
        for (std::size_t k = 0; k < row.values.size() && !stretches.empty(); ++k)
            row.values[k] *= stretches[row.column(k)];
    };
    for (Member& member : reply.members) stretch(member.row);
    for (Group& group : reply.groups) stretch(group.sum);

    std::vector<const Row*> rows;
    const auto add = [&](const Row& row, int sign, Index count, double true_weight,
                         double model_weight) {
        rows.push_back(&row);
        examples_.owned_signs.push_back(static_cast<std::int8_t>(sign));
        counts_.push_back(count);
        true_weights_.push_back(true_weight);
        model_weights_.push_back(model_weight);
    };
    for (const Member& member : reply.members) {
        members_.push(member.index, 0);
        add(member.row, member.sign, 1, member.weight,
            has_room(member.group) ? member.stands_for : member.weight);
    }
    // The model does not gain from the splitters, and takes each kind of group whole.
    std::vector<Group> remainders;
    for (const Group& group : reply.groups) {
        if (has_room(group.key)) continue;
        remainders.push_back(group);
        remainders.back().key %= kKinds;
    }
    remainders = combine(std::move(remainders), cols);
    for (Group& group : remainders) group = remainder_of(group, reply.members, cols);
    for (const bool whole : {true, false}) {
        for (Group& group : whole ? reply.groups : remainders) {
            if (whole) keys_.push_back(group.key);
            scale(group.sum.values, 1 / group.weight);
            add(group.sum, sign_of_class(label_of_group(group.key)), group.count,
                whole ? group.weight : 0, whole ? 0 : group.weight);
        }
    }
    examples_.signs = examples_.owned_signs;
    examples_.data = centred(stack(rows, cols));
}

/// Members nearest the margin take on the weight that they stand for, up to half of the group's.
/// The rest of the sum is then far from the margin, and absorbs their sampling error.
Group AggregatedProgram::remainder_of(const Group& whole, std::span<const Member> members,
                                      Index cols) {
    std::vector<Index> order;
    for (Index k = 0; k < std::ssize(members); ++k) {
        if (members[k].group % kKinds == whole.key) order.push_back(k);
    }
    std::ranges::stable_sort(order, std::greater{}, [&](Index k) { return members[k].room; });
    std::vector<double> sum = whole.sum.dense(cols);
    double weight = whole.weight;
    for (const Index k : order) {
        const double extra =
            std::min(members[k].stands_for - members[k].weight, weight - whole.weight / 2);
        model_weights_[k] += extra;
        weight -= extra;
        members[k].row.add_to(sum, -extra);
    }
    return {whole.key, 0, weight, Row::from_dense(std::move(sum))};
}

bool AggregatedProgram::weigh(const std::vector<double>& weights) {
    examples_.weights = weights;
    examples_.class_weights = weigh_classes(examples_);
    examples_.form = form_;
    if (examples_.hinge()) return true;
    const double lighter = std::ranges::min(examples_.class_weights);
    examples_.form.parameter = std::min(form_.parameter, lighter);
    // Sums over many blocks round by no more.
    constexpr double kSumRounding = 1e-13;
    return form_.parameter <= lighter * (1 + kSumRounding);
}

Classifier AggregatedProgram::solve(Certificate& certificate) {
    constexpr Index kMostSteps = 1000;
    solve_within(examples_, tol_, kMostSteps, context_, certificate);
    Classifier found = hulls_overlap(form_, certificate)
                           ? Classifier{{examples_.features()}}
                           : classifier_of(examples_, certificate.dual());
    for (Index k = 0; k < found.coef.nonzeros() && !stretches_.empty(); ++k)
        found.coef.values[k] *= stretches_[found.coef.indices[k]];
    return found;
}

AggregatedProgram::Prediction AggregatedProgram::predict() {
    weigh(model_weights_);
    Certificate certificate(sense_of(form_));
    return {solve(certificate), certificate.objective()};
}

std::optional<AggregatedProgram::Restriction> AggregatedProgram::restrict() {
    if (!weigh(true_weights_)) return std::nullopt;
    Certificate certificate(sense_of(form_));
    Restriction found{solve(certificate),
                      certificate.x().value,
                      hulls_overlap(form_, certificate),
                      0,
                      members_,
                      {}};
    const SparseVector& x = certificate.x().vector;
    for (Index k = 0; k < x.nonzeros(); ++k) {
        const Index l = x.indices[k];
        found.support += counts_[l];
        if (l < members_.nonzeros()) {
            found.members.values[l] = x.values[k];
        } else {
            found.fractions.push(keys_[l - members_.nonzeros()],
                                 std::min(1.0, x.values[k] / examples_.cap(l)));
        }
    }
    return found;
}

}  // namespace corewolfe::svm
