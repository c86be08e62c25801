#include "pca/admm/screening.hpp"

#include <algorithm>
#include <cmath>

#include "matrix/disjoint_sets.hpp"

namespace corewolfe::pca {
namespace {

struct Pair {
    std::int32_t first;
    std::int32_t second;
    double excess;
};

/// Among the features in `order`. Returns false if there are too many.
bool find_pairs(const Covariance& covariance, Features order, Index most_pairs,
                std::vector<Pair>& pairs, Context& context) {
    const std::vector<double>& variances = covariance.variances();
    constexpr Index kPanel = 128;
    for (Index first = 0; first < std::ssize(order); first += kPanel) {
        context.checkpoint();
        Features partners = order.subspan(first);
        if (covariance.from_data()) {
            // |S_ij| <= sqrt(S_ii S_jj), and the order is of falling variance, so most pairs go
            // unseen.
            const double deviation = std::sqrt(variances[order[first]]);
            const auto end = std::ranges::partition_point(partners, [&](Index j) {
                return deviation * std::sqrt(variances[j]) > covariance.rho();
            });
            partners = partners.first(end - partners.begin());
            if (partners.empty()) break;
        }
        const Features panel = partners.first(std::min<Index>(kPanel, std::ssize(partners)));
        const Block values = covariance.block(panel, partners, context);
        for (Index k = 0; k < values.rows(); ++k) {
            for (Index l = k + 1; l < values.cols(); ++l) {
                const double excess =
                    std::abs(values(k, l)) - covariance.penalty(panel[k], partners[l]);
                if (excess > 0)
                    pairs.push_back({static_cast<std::int32_t>(panel[k]),
                                     static_cast<std::int32_t>(partners[l]),
                                     std::copysign(excess, values(k, l))});
            }
            if (std::ssize(pairs) > most_pairs) return false;
        }
    }
    return true;
}

}  // namespace

std::optional<std::vector<Cluster>> screen(const Covariance& covariance, Index most_pairs,
                                           Context& context) {
    std::vector<Index> order = all_indices(covariance.size());
    if (covariance.from_data())
        std::ranges::stable_sort(order, std::greater{},
                                 [&](Index i) { return covariance.variances()[i]; });
    std::vector<Pair> pairs;
    if (!find_pairs(covariance, order, most_pairs, pairs, context)) return std::nullopt;

    DisjointSets sets(covariance.size());
    std::vector<Index> degrees(covariance.size());
    for (const Pair& pair : pairs) {
        sets.attach(sets.find(pair.second), sets.find(pair.first));
        ++degrees[pair.first];
        ++degrees[pair.second];
    }
    std::vector<Cluster> clusters;
    std::vector<Index> cluster_of(covariance.size(), -1);
    std::vector<Index> positions(covariance.size());
    for (Index i = 0; i < covariance.size(); ++i) {
        if (degrees[i] == 0) continue;
        Index& index = cluster_of[sets.find(i)];
        if (index < 0) {
            index = std::ssize(clusters);
            clusters.emplace_back();
        }
        Cluster& cluster = clusters[index];
        positions[i] = std::ssize(cluster.features);
        cluster.features.push_back(i);
        cluster.links.emplace_back().reserve(degrees[i]);
    }
    for (const auto& [first, second, excess] : pairs) {
        Cluster& cluster = clusters[cluster_of[sets.find(first)]];
        cluster.links[positions[first]].push_back({positions[second], excess});
        cluster.links[positions[second]].push_back({positions[first], excess});
    }
    return clusters;
}

}  // namespace corewolfe::pca
