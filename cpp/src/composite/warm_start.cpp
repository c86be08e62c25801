#include "composite/warm_start.hpp"

#include "matrix/checks.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

// Even a limit of zero allows these seconds, in which a small warm start is checked.
constexpr double kAlwaysAllowed = 0.05;

/// Whether two points differ only by the order in which they were summed.
bool are_alike(const SparseVector& a, const SparseVector& b) {
    SparseVector difference = a;
    append(difference, -1, b);
    return norm_inf(canonical(difference).values) <= 64 * kEpsilon * norm_inf(a.values);
}

}  // namespace

void check_warm_start(const Result& earlier, Index cols) {
    if (earlier.x.size > 0) check_sparse_vector(earlier.x, cols, "warm_start.x");
    check_sparse_vector(earlier.dual, earlier.dual.size, "warm_start.dual");
    const Index count = std::ssize(earlier.atoms);
    if (count == 0) return;
    check_length(std::ssize(earlier.atom_weights), count, "warm_start.atom_weights", "atoms");
    check_non_negative(earlier.atom_weights, "warm_start.atom_weights");
    check_length(std::ssize(earlier.atom_directions), count, "warm_start.atom_directions", "atoms");
    for (Index k = 0; k < count; ++k) {
        check_sparse_vector(earlier.atoms[k], cols, "an atom of warm_start");
        const std::vector<double>& direction = earlier.atom_directions[k];
        if (!direction.empty())
            check_length(std::ssize(direction), cols, "a direction of warm_start", "coordinates");
        check_finite(direction, "a direction of warm_start");
    }
}

WarmStart::WarmStart(const Result* earlier, Proof& proof, Driver& driver) : result(earlier) {
    if (earlier == nullptr) return;
    if (earlier->atoms.empty() || !proof.problem().outline.needs_atoms()) {
        if (earlier->x.size == 0) return;
        point = proof.tracer().traced(earlier->x, {});
        atoms = {*point};
        weights = {1};
        return;
    }
    driver.within_time_limit([&] {
        for (std::size_t k = 0; k < earlier->atoms.size(); ++k) {
            if (driver.context().seconds() > kAlwaysAllowed) driver.context().checkpoint();
            const std::vector<double>& direction = earlier->atom_directions[k];
            atoms.push_back(direction.empty() ? proof.tracer().traced(earlier->atoms[k], {})
                                              : proof.ask(direction));
            weights.push_back(earlier->atom_weights[k]);
        }
    });
    if (norm_1(weights) == 0) return;
    scale(weights, 1 / norm_1(weights));
    Mixture mean{{proof.problem().cols()}};
    for (std::size_t k = 0; k < atoms.size(); ++k) mean.add(weights[k], atoms[k]);
    mean.tidy();
    if (earlier->x.size > 0 && are_alike(mean.x, earlier->x)) mean.x = earlier->x;
    point = std::move(mean);
}

}  // namespace corewolfe::composite
