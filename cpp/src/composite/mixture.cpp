#include "composite/mixture.hpp"

#include <bit>
#include <utility>

#include "kernels/numeric.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

std::pair<Index, Index> key_of(const Mixture::Share& share) {
    return {share.group, share.answer->id};
}

std::uint64_t hash_of(const SparseVector& point) {
    std::uint64_t hash = 0;
    for (Index k = 0; k < point.nonzeros(); ++k)
        hash +=
            scramble(scramble(point.indices[k]) ^ std::bit_cast<std::uint64_t>(point.values[k]));
    return hash;
}

}  // namespace

void Mixture::add(double factor, const Mixture& other) {
    if (factor == 0) return;
    append(x, factor, other.x);
    add_shares(factor, other);
}

void Mixture::add_shares(double factor, const Mixture& other) {
    for (const auto& [group, answer, weight] : other.shares)
        shares.push_back({group, answer, factor * weight});
}

void Mixture::tidy_shares() {
    std::ranges::stable_sort(shares, {}, key_of);
    std::vector<Share> merged;
    for (Share& share : shares) {
        if (!merged.empty() && key_of(merged.back()) == key_of(share)) {
            merged.back().weight += share.weight;
        } else if (share.weight > kEpsilon * kEpsilon) {
            merged.push_back(std::move(share));
        }
    }
    shares = std::move(merged);
}

void Mixture::tidy() {
    x = canonical(x);
    tidy_shares();
}

Mixture Mixture::part(const Groups& groups, Index group) const {
    return {groups.part_of(x, group),
            {std::ranges::lower_bound(shares, group, {}, &Share::group),
             std::ranges::upper_bound(shares, group, {}, &Share::group)}};
}

Mixture Mixture::towards(const Mixture& other, double share) const {
    Mixture between{{x.size}};
    between.add(1 - share, *this);
    between.add(share, other);
    between.tidy();
    return between;
}

Tracer::Tracer(const Domain& domain, bool keeps_shares) {
    if (keeps_shares) groups_ = std::make_unique<Groups>(domain);
}

std::shared_ptr<const Answer> Tracer::answer_of(const SparseVector& point,
                                                std::span<const double> direction) {
    if (std::has_single_bit(static_cast<std::uint64_t>(next_id_)))
        std::erase_if(known_, [](const auto& entry) { return entry.second.expired(); });
    SparseVector sorted = canonical(point);
    std::weak_ptr<const Answer>& slot = known_[hash_of(sorted)];
    std::shared_ptr<const Answer> answer = slot.lock();
    if (answer && same_entries(answer->point, sorted)) return answer;
    slot = answer = std::make_shared<Answer>(
        Answer{next_id_++, std::move(sorted), {direction.begin(), direction.end()}});
    return answer;
}

Mixture Tracer::traced(SparseVector point, std::span<const double> direction) {
    if (!groups_) return {std::move(point)};
    const std::shared_ptr<const Answer> answer = answer_of(point, direction);
    Mixture mixture{answer->point};
    for (Index g = 0; g < groups_->count(); ++g) mixture.shares.push_back({g, answer, 1});
    return mixture;
}

/// Each atom takes one answer from every group, with the most weight that all of those have left.
/// The oracle of a product answers for each factor apart, so the directions are joined alike.
void Tracer::show(const Mixture& mixture, Result& result) const {
    if (!groups_) return;
    std::vector<std::vector<Mixture::Share>> left(groups_->count());
    for (const Mixture::Share& share : mixture.shares) left[share.group].push_back(share);
    for (auto& shares : left) std::ranges::stable_sort(shares, {}, &Mixture::Share::weight);
    while (std::ranges::none_of(left, [](const auto& shares) { return shares.empty(); })) {
        double weight = kInfinity;
        for (const auto& shares : left) weight = std::min(weight, shares.back().weight);
        SparseVector atom{mixture.x.size};
        std::vector<double> direction;
        for (Index g = 0; g < groups_->count(); ++g) {
            const Answer& answer = *left[g].back().answer;
            append(atom, 1, groups_->part_of(answer.point, g));
            if (!answer.direction.empty()) {
                const auto own = groups_->part_of(answer.direction, g);
                direction.insert(direction.end(), own.begin(), own.end());
            }
            left[g].back().weight -= weight;
            if (left[g].back().weight <= 0) left[g].pop_back();
        }
        if (std::ssize(direction) != atom.size) direction.clear();
        result.atoms.push_back(std::move(atom));
        result.atom_weights.push_back(weight);
        result.atom_directions.push_back(std::move(direction));
    }
}

}  // namespace corewolfe::composite
