#include "composite/smooth/hull.hpp"

#include <utility>

#include "matrix/sparse_vector.hpp"

namespace corewolfe::composite {
namespace {

void append_new(std::vector<Mixture>& held, std::vector<Mixture> atoms) {
    for (Mixture& atom : atoms) {
        const auto same = [&](const Mixture& other) { return same_entries(other.x, atom.x); };
        if (std::ranges::none_of(held, same)) held.push_back(std::move(atom));
    }
}

}  // namespace

std::vector<Mixture> distinct(std::vector<Mixture> atoms) {
    std::vector<Mixture> held;
    append_new(held, std::move(atoms));
    return held;
}

void Hull::start(std::vector<Mixture> atoms, std::span<const double> weights) {
    atoms_ = std::move(atoms);
    centre_ = atoms_[0].x;
    idle_.assign(atoms_.size(), 0);
    qp_.add(products_(atoms_, 0, centre_), weights);
}

Index Hull::add(std::vector<Mixture> atoms) {
    const Index first = size();
    append_new(atoms_, std::move(atoms));
    idle_.resize(atoms_.size());
    if (size() > first) qp_.add(products_(atoms_, first, centre_), {});
    return size() - first;
}

void Hull::minimise(std::span<const double> slope, double tolerance) {
    std::vector<double> gradient(size());
    for (Index k = 0; k < size(); ++k) gradient[k] = dot(atoms_[k].x, slope);
    qp_.solve(std::move(gradient), tolerance);
    for (Index k = 0; k < size(); ++k) idle_[k] = qp_.weights()[k] > 0 ? 0 : idle_[k] + 1;
}

void Hull::drop_idle(Index patience) {
    std::vector<Index> kept = all_indices(size());
    std::erase_if(kept, [&](Index k) { return idle_[k] >= patience; });
    qp_.keep(kept);
    keep_positions(atoms_, kept);
    keep_positions(idle_, kept);
}

Mixture Hull::x() const {
    // Atoms may be dense and many, so their entries are summed in place and not sorted.
    std::vector<double> sum(centre_.size);
    Mixture mean;
    for (Index k = 0; k < size(); ++k) {
        const double weight = qp_.weights()[k];
        if (weight == 0) continue;
        const SparseVector& atom = atoms_[k].x;
        for (Index p = 0; p < atom.nonzeros(); ++p) sum[atom.indices[p]] += weight * atom.values[p];
        mean.add_shares(weight, atoms_[k]);
    }
    mean.x = SparseVector::from_dense(sum);
    mean.tidy_shares();
    return mean;
}

Hull::Products products_by(std::function<std::vector<double>(const SparseVector&)> curvature,
                           Context& context) {
    return [curvature = std::move(curvature), &context](std::span<const Mixture> atoms, Index first,
                                                        const SparseVector& centre) {
        Block rows(std::ssize(atoms) - first, std::ssize(atoms));
        for (Index k = 0; k < rows.rows(); ++k) {
            context.checkpoint();
            SparseVector move = atoms[first + k].x;
            append(move, -1, centre);
            const std::vector<double> bent = curvature(canonical(move));
            const double at_centre = dot(centre, bent);
            for (Index l = 0; l <= first + k; ++l) rows(k, l) = dot(atoms[l].x, bent) - at_centre;
        }
        return rows;
    };
}

}  // namespace corewolfe::composite
