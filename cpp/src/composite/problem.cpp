#include "composite/problem.hpp"

#include <utility>

#include "matrix/checks.hpp"

namespace corewolfe::composite {
namespace {

std::shared_ptr<const LinearMap> map_of(const MatrixView& a, bool transposed,
                                        const std::string& name) {
    return std::make_shared<LinearMap>(
        check_matrix(a, name + (transposed ? "the transpose of A" : "A")), transposed);
}

struct Checker {
    template <class OfMap>
    [[nodiscard]] Function of_map(const OfMap& given, Kind kind, double lower, double upper) const {
        Function function{.kind = kind,
                          .map = map_of(given.a, term.transposed, name),
                          .offsets = given.b,
                          .multiple = term.multiple,
                          .lower_slope = term.multiple * lower,
                          .upper_slope = term.multiple * upper};
        const Index rows = function.map->rows();
        if (!given.b.empty()) check_length(std::ssize(given.b), rows, name + "b", "rows in A");
        check_finite(given.b, name + "b");
        if constexpr (requires { given.weights; }) {
            function.weights = given.weights;
            if (!given.weights.empty())
                check_length(std::ssize(given.weights), rows, name + "weights", "rows in A");
            check_non_negative(given.weights, name + "weights");
        }
        if (term.multiple == 0) function.kind = Kind::sum;
        return function;
    }

    Function operator()(const MaxAffine& given) const { return of_map(given, Kind::top, 0, 1); }
    Function operator()(const LInfNorm& given) const { return of_map(given, Kind::top, -1, 1); }
    Function operator()(const L1Norm& given) const { return of_map(given, Kind::sum, -1, 1); }
    Function operator()(const Hinge& given) const { return of_map(given, Kind::sum, 0, 1); }
    Function operator()(const SumOfSquares& given) const {
        return of_map(given, Kind::squares, 0, 1);
    }
    Function operator()(const CVaR& given) const {
        if (!(given.level >= 0 && given.level < 1))
            reject(name, "level must be at least 0 and under 1, got ", given.level);
        Function function = of_map(given, Kind::top, 0, 1);
        const double total = given.weights.empty() ? static_cast<double>(function.map->rows())
                                                   : norm_1(given.weights);
        if (!(total >= 1 / kLargestValue)) reject(name, "weights must not all be zero");
        function.upper_slope /= (1 - given.level) * total;
        // A plain mean would leave its threshold undetermined.
        if (given.level == 0) {
            function.kind = Kind::sum;
            function.lower_slope = function.upper_slope;
        }
        return function;
    }
    Function operator()(const Linear& given) const {
        if (given.c.empty()) reject(name, "c is empty");
        check_finite(given.c, name + "c");
        return {.map = map_of(DenseView<double>{given.c, 1, std::ssize(given.c)}, false, name),
                .multiple = term.multiple,
                .lower_slope = term.multiple,
                .upper_slope = term.multiple,
                .shown = false};
    }
    Function operator()(const Oracle& given) const {
        if (!given.value || !given.minorants)
            reject(name, "an Oracle needs both value and minorants");
        return {.kind = Kind::oracle, .multiple = term.multiple, .oracle = given};
    }
    Function operator()(const Smooth& given) const {
        if (!given.function) reject(name, "a Smooth needs a function");
        return {.kind = Kind::oracle, .multiple = term.multiple, .smooth = given};
    }

    const Term& term;
    const std::string& name;
};

}  // namespace

Index stored_in(std::span<const Function> functions) {
    Index total = 0;
    for (const Function& function : functions)
        total += function.map ? function.map->matrix().stored() : 0;
    return total;
}

Function function_of(const Term& term, const std::string& name) {
    if (!(term.multiple >= 0 && term.multiple <= kLargestValue))
        reject(name, "the multiple must be finite and not negative, got ", term.multiple);
    return std::visit(Checker{term, name}, term.function);
}

Function function_of(const LinearConstraint& constraint, const std::string& name) {
    Function function{.kind = Kind::limits,
                      .map = map_of(constraint.a, constraint.transposed, name),
                      .least = constraint.lower,
                      .most = constraint.upper};
    for (const auto& [side, label] :
         {std::pair{function.least, "lower"}, {function.most, "upper"}}) {
        if (!side.empty())
            check_length(std::ssize(side), function.map->rows(), name + label, "rows in A");
    }
    check_limits(function.least, function.most, name);
    return function;
}

Problem::Problem(std::vector<Function> checked, DomainPtr set)
    : functions(std::move(checked)), domain(std::move(set)), outline(Outline::of(*domain)) {
    for (Index first = 0; Function& function : functions) {
        function.size = function.map ? function.map->rows() : cols() + 1;
        function.first = std::exchange(first, first + function.size);
        function.largest_offset = norm_inf(function.offsets);
        const double weight = function.weights.empty() ? static_cast<double>(function.size)
                                                       : norm_1(function.weights);
        const bool whole = function.kind == Kind::top || function.kind == Kind::oracle;
        function.lipschitz = whole ? function.multiple
                                   : std::max(function.upper_slope, -function.lower_slope) * weight;
    }
}

std::vector<double> Problem::image_of(const SparseVector& x, Context& context) const {
    std::vector<double> image(rows());
    for (const Function& function : functions) {
        const std::span<double> own = function.part_of(image);
        if (!function.map) {
            for (Index k = 0; k < x.nonzeros(); ++k) own[x.indices[k]] += x.values[k];
            own.back() = 1;
        } else if (x.nonzeros() > 0) {
            function.map->multiply(x, own, context);
        }
        if (!function.offsets.empty()) add_scaled(own, 1, function.offsets);
    }
    return image;
}

double Problem::value(std::span<const double> image) const {
    AccurateSum total;
    for (const Function& term : terms()) total.add(term.value(term.part_of(image)));
    return total.value();
}

std::optional<std::vector<double>> Problem::dual_of(const Result& result) const {
    const std::vector<double> shown = result.dual.dense();
    std::vector<double> dual(rows());
    Index taken = 0;
    for (const Function& term : terms()) {
        if (!term.shown) continue;
        if (!term.map || taken + term.size > std::ssize(shown)) return std::nullopt;
        std::copy_n(shown.begin() + std::exchange(taken, taken + term.size), term.size,
                    dual.begin() + term.first);
    }
    if (taken != std::ssize(shown)) return std::nullopt;
    for (std::size_t k = 0; k < std::min(constraints().size(), result.multipliers.size()); ++k) {
        if (std::ssize(result.multipliers[k]) == constraints()[k].size)
            std::ranges::copy(result.multipliers[k], dual.begin() + constraints()[k].first);
    }
    for (const Function& function : functions) function.admit(function.part_of(dual));
    return dual;
}

void Problem::show(std::span<const double> dual, Result& result) const {
    std::vector<double> shown;
    result.multipliers.clear();
    for (const Function& function : functions) {
        const std::span<const double> own = function.part_of(dual);
        if (function.kind == Kind::limits) {
            result.multipliers.emplace_back(own.begin(), own.end());
        } else if (function.shown) {
            shown.insert(shown.end(), own.begin(), own.end());
        }
    }
    result.dual = SparseVector::from_dense(shown);
}

}  // namespace corewolfe::composite
