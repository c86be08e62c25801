#include "corewolfe/domains.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "composite/outline.hpp"
#include "matrix/checks.hpp"
#include "matrix/lowest.hpp"
#include "matrix/sparse_vector.hpp"

namespace corewolfe::domains {
namespace {

using composite::Outline;
using Direction = std::span<const double>;

class BuiltIn : public Domain {
public:
    [[nodiscard]] virtual std::span<const DomainPtr> parts() const { return {}; }
    /// Appends its coordinates.
    virtual void describe(Outline& outline) const {
        outline.add_run(size(), Outline::Shape::other);
    }
};

class Sized : public BuiltIn {
public:
    explicit Sized(Index size) : size_(size) {
        if (size < 1) reject("a domain needs at least one coordinate, got ", size);
    }
    [[nodiscard]] Index size() const final { return size_; }

private:
    Index size_;
};

template <class Key>
std::vector<Lowest::Item> lowest_of(Direction direction, double count, const Key& key) {
    Lowest lowest(count);
    for (Index j = 0; j < std::ssize(direction); ++j) lowest.offer(key(direction[j]), j);
    return lowest.take();
}

class CappedSimplex final : public Sized {
public:
    CappedSimplex(Index size, double r) : Sized(size), r_(r) {
        if (!(r >= 1 && r <= static_cast<double>(size)))
            reject("R must be between 1 and n = ", size, ", got ", r);
    }
    [[nodiscard]] SparseVector minimize(Direction direction) const override {
        SparseVector point{size()};
        for (const Lowest::Item& item : lowest_of(direction, r_, std::identity{}))
            point.push(item.index, item.weight / r_);
        return canonical(point);
    }
    [[nodiscard]] std::vector<SparseVector> good_points(Direction direction,
                                                        Index count) const override {
        std::vector<SparseVector> points;
        if (r_ > 1) return points;
        for (const Lowest::Item& item :
             lowest_of(direction, static_cast<double>(count), std::identity{})) {
            points.push_back({size(), {item.index}, {1}});
        }
        return points;
    }
    void describe(Outline& outline) const override {
        outline.add_run(size(), Outline::Shape::simplex, 1, 0, r_ > 1 ? 1 / r_ : kInfinity);
    }

private:
    double r_;
};

class Box final : public Sized {
public:
    Box(Direction lower, Direction upper) : Sized(std::ssize(lower)) {
        check_length(std::ssize(upper), size(), "upper", "in lower");
        check_limits(lower, upper, "");
        lower_.assign(lower.begin(), lower.end());
        upper_.assign(upper.begin(), upper.end());
    }
    [[nodiscard]] SparseVector minimize(Direction direction) const override {
        SparseVector point{size()};
        for (Index j = 0; j < size(); ++j) {
            double value = direction[j] > 0 ? lower_[j] : upper_[j];
            if (direction[j] == 0) value = std::clamp(0.0, lower_[j], upper_[j]);
            if (value != 0) point.push(j, value);
        }
        return point;
    }
    [[nodiscard]] std::vector<Index> factor_sizes() const override {
        return std::vector<Index>(size(), 1);
    }
    void describe(Outline& outline) const override {
        outline.lower.insert(outline.lower.end(), lower_.begin(), lower_.end());
        outline.upper.insert(outline.upper.end(), upper_.begin(), upper_.end());
        outline.boxed.resize(outline.lower.size(), true);
    }

private:
    std::vector<double> lower_;
    std::vector<double> upper_;
};

double checked_radius(double radius) {
    if (!(radius >= 0 && radius <= kLargestValue))
        reject("radius must be finite and not negative, up to 1e150, got ", radius);
    return radius;
}

class L1Ball final : public Sized {
public:
    L1Ball(Index size, double radius) : Sized(size), radius_(checked_radius(radius)) {}
    void describe(Outline& outline) const override {
        outline.add_run(size(), Outline::Shape::l1_ball, radius_, -radius_, radius_);
    }
    [[nodiscard]] SparseVector minimize(Direction direction) const override {
        return good_points(direction, 1).at(0);
    }
    [[nodiscard]] std::vector<SparseVector> good_points(Direction direction,
                                                        Index count) const override {
        std::vector<SparseVector> points;
        for (const Lowest::Item& item : lowest_of(direction, static_cast<double>(count),
                                                  [](double g) { return -std::abs(g); })) {
            points.push_back({size()});
            if (item.key < 0 && radius_ > 0)
                points.back().push(item.index, -std::copysign(radius_, direction[item.index]));
        }
        return points;
    }

private:
    double radius_;
};

class L2Ball final : public Sized {
public:
    L2Ball(Index size, double radius) : Sized(size), radius_(checked_radius(radius)) {}
    void describe(Outline& outline) const override {
        outline.add_run(size(), Outline::Shape::l2_ball, radius_);
    }
    [[nodiscard]] SparseVector minimize(Direction direction) const override {
        const double largest = norm_inf(direction);
        if (largest == 0 || radius_ == 0) return {size()};
        // Dividing first keeps the squares in range.
        SparseVector point = SparseVector::from_dense(direction);
        for (double& value : point.values) value /= largest;
        scale(point.values, -radius_ / std::sqrt(dot(point.values, point.values)));
        return point;
    }

private:
    double radius_;
};

std::span<const DomainPtr> checked_parts(std::span<const DomainPtr> parts) {
    if (parts.empty() || std::ranges::count(parts, nullptr) > 0)
        reject("at least one domain is needed, and none may be null");
    return parts;
}

void describe_any(const Domain& domain, Outline& outline) {
    const auto* ours = dynamic_cast<const BuiltIn*>(&domain);
    ours != nullptr ? ours->describe(outline)
                    : outline.add_run(domain.size(), Outline::Shape::other);
}

class Product final : public BuiltIn {
public:
    explicit Product(std::vector<DomainPtr> factors) : factors_(std::move(factors)) {
        for (const DomainPtr& factor : checked_parts(factors_)) size_ += factor->size();
    }
    [[nodiscard]] Index size() const override { return size_; }
    [[nodiscard]] SparseVector minimize(Direction direction) const override {
        SparseVector point{size_};
        Index first = 0;
        for (const DomainPtr& factor : factors_) {
            const SparseVector part = factor->minimize(direction.subspan(first, factor->size()));
            for (Index k = 0; k < part.nonzeros(); ++k)
                point.push(first + part.indices[k], part.values[k]);
            first += factor->size();
        }
        return point;
    }
    [[nodiscard]] std::vector<Index> factor_sizes() const override {
        std::vector<Index> sizes;
        for (const DomainPtr& factor : factors_)
            std::ranges::copy(factor->factor_sizes(), std::back_inserter(sizes));
        return sizes;
    }

    [[nodiscard]] std::span<const DomainPtr> parts() const override { return factors_; }
    void describe(Outline& outline) const override {
        for (const DomainPtr& factor : factors_) describe_any(*factor, outline);
    }

private:
    std::vector<DomainPtr> factors_;
    Index size_ = 0;
};

class ConvexHull final : public Sized {
public:
    explicit ConvexHull(std::vector<DomainPtr> members)
        : Sized(checked_parts(members)[0]->size()), members_(std::move(members)) {
        for (const DomainPtr& member : members_) {
            if (member->size() != size())
                reject("the members of a convex hull have sizes ", size(), " and ", member->size());
            if (!Outline::of(*member).bounded())
                reject(
                    "the members of a convex hull must be bounded, but a box has an infinite "
                    "limit");
        }
    }
    [[nodiscard]] SparseVector minimize(Direction direction) const override {
        std::vector<SparseVector> points;
        for (const DomainPtr& member : members_) {
            points.push_back(member->minimize(direction));
            check_sparse_vector(points.back(), size(), "the point that a domain returned");
        }
        return std::ranges::min(points, {},
                                [&](const SparseVector& point) { return dot(point, direction); });
    }

    [[nodiscard]] std::span<const DomainPtr> parts() const override { return members_; }

private:
    std::vector<DomainPtr> members_;
};

}  // namespace

DomainPtr simplex(Index size) { return capped_simplex(size, 1); }
DomainPtr capped_simplex(Index size, double r) { return std::make_shared<CappedSimplex>(size, r); }
DomainPtr box(Direction lower, Direction upper) { return std::make_shared<Box>(lower, upper); }
DomainPtr l1_ball(Index size, double radius) { return std::make_shared<L1Ball>(size, radius); }
DomainPtr l2_ball(Index size, double radius) { return std::make_shared<L2Ball>(size, radius); }
DomainPtr product(std::vector<DomainPtr> factors) {
    return std::make_shared<Product>(std::move(factors));
}
DomainPtr convex_hull(std::vector<DomainPtr> members) {
    return std::make_shared<ConvexHull>(std::move(members));
}

}  // namespace corewolfe::domains

bool corewolfe::composite::is_built_in(const Domain& domain) {
    const auto* ours = dynamic_cast<const domains::BuiltIn*>(&domain);
    return ours != nullptr && std::ranges::all_of(ours->parts(), [](const DomainPtr& part) {
               return is_built_in(*part);
           });
}

corewolfe::composite::Outline corewolfe::composite::Outline::of(const Domain& domain) {
    Outline outline;
    domains::describe_any(domain, outline);
    return outline;
}
