// An objective as the best combination of affine pieces.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "composite/affine_map.hpp"
#include "corewolfe/composite.hpp"
#include "engine/frank_wolfe.hpp"

namespace corewolfe::composite {

/// The function `factor * (row . x) + constant`, with the range of its multiplier.
struct Piece {
    Index row = 0;
    double factor = 1;
    double constant = 0;
    double lower = 0;
    double upper = 1;

    [[nodiscard]] Index id() const { return 2 * row + (factor < 0 ? 1 : 0); }
};

/// A minorant that a user's objective returned, with the call that it came from.
struct Source {
    Minorant minorant;
    std::shared_ptr<const std::vector<double>> x;
    double eps = 0;
    Index place = 0;  ///< Among those that the call returned.
    Index id = 0;
};

/// A minorant of the objective, with the dual vector that shows it to be one.
struct Combination {
    Minorant minorant;
    SparseVector dual;
    /// For a user's objective, what it is a mean of, with the weights, in the order of their ids.
    std::vector<std::pair<std::shared_ptr<const Source>, double>> sources = {};

    /// The point this share of the way from here to `other`.
    [[nodiscard]] Combination towards(const Combination& other, double share) const;
    /// The sources, in the form of Result::evidence.
    [[nodiscard]] std::vector<double> evidence() const;
};

/// A value within this fraction of the size of its terms is zero. `verify` allows twice as much.
inline constexpr double kZeroValue = 16 * kEpsilon;

/// The objective at a point, with nothing lost to rounding.
struct AccurateValue {
    double value = 0;
    bool is_zero = false;
};

class Pieces {
public:
    Pieces() = default;
    Pieces(const Pieces&) = delete;
    Pieces& operator=(const Pieces&) = delete;
    virtual ~Pieces() = default;

    [[nodiscard]] virtual const ImageFunction& function() const = 0;
    [[nodiscard]] virtual std::vector<double> image_of(const SparseVector& x) const = 0;
    /// True for a maximum, whose multipliers sum to 1; false for a sum, whose multipliers are free.
    [[nodiscard]] virtual bool is_maximum() const { return true; }
    /// With respect to the infinity norm of the image.
    [[nodiscard]] virtual double lipschitz() const { return 1; }
    /// The size of the terms that are summed for a value at an x with |x|_1 <= reach.
    [[nodiscard]] virtual double magnitude(double reach) const = 0;

    /// Whether zero is a minorant, which a dual of zeros shows.
    [[nodiscard]] virtual bool is_norm() const { return false; }
    [[nodiscard]] virtual AccurateValue accurate_value(const SparseVector& x) = 0;
    /// The slope, and then the offset.
    [[nodiscard]] virtual std::vector<WideSum> accurate_minorant(
        const Combination& combination) const = 0;

    /// About `count` pieces that are highest at the image, among those above `level`.
    virtual std::vector<Piece> highest(std::span<const double> image, double level,
                                       Index count) = 0;
    /// The pieces whose multipliers span the subgradients within `eps` of the image.
    virtual std::vector<Piece> near(std::span<const double> image, double eps) = 0;
    [[nodiscard]] virtual double value_of(const Piece& piece,
                                          std::span<const double> image) const = 0;
    /// Allows every piece but these to be forgotten.
    virtual void keep_only(std::span<const Piece> /*pieces*/) {}

    /// Entry (k, l) is coordinate cols[k] of the row of pieces[l].
    [[nodiscard]] virtual Block gather(std::span<const Piece> pieces,
                                       std::span<const Index> cols) const = 0;
    /// Entry (v, l) is the slope of pieces[l] times vectors[v].
    [[nodiscard]] Block products(std::span<const Piece> pieces,
                                 std::span<const SparseVector> vectors, Context& context) const;
    /// Ignores the pieces' own constants, which a subproblem may have changed.
    [[nodiscard]] virtual Combination combine(std::span<const Piece> pieces,
                                              std::span<const double> multipliers) const = 0;
    /// The mean of subgradients at random points within `radius` of the image.
    virtual Combination smoothed(std::span<const double> image, double radius, Index samples,
                                 Random& random) = 0;
    /// From an earlier result's dual, if that can be made valid here.
    [[nodiscard]] virtual std::optional<Combination> adopt(const SparseVector& /*dual*/) const {
        return std::nullopt;
    }
};

/// What Composite and BalancedDevelopment hold.
struct Problem {
    enum class Kind : std::uint8_t { maximum, infinity_norm, l1_norm, oracle };

    Kind kind;
    std::unique_ptr<AffineMap> map;  ///< Null for an oracle.
    std::span<const double> weights;
    Oracle oracle;
    DomainPtr domain;
};

std::unique_ptr<Pieces> pieces_of_map(const Problem& problem, Context& context);
std::unique_ptr<Pieces> pieces_of_oracle(const Problem& problem, Context& context);

/// Whether the domain is made of the library's own, whose oracles are exact.
bool is_built_in(const Domain& domain);
/// Whether it is a box or a ball, which have an inside that contains() can tell.
bool can_test_points(const Domain& domain);
bool contains(const Domain& domain, std::span<const double> x);

/// For an l1 norm of tall data, the x and the dual of its least value anywhere, if that x is known
/// to lie in the domain.
std::optional<Result> least_deviations(const Problem& problem, Context& context);

Result solve(const Problem& problem, const Method& method, const Settings& settings,
             const Result* warm_start);

}  // namespace corewolfe::composite
