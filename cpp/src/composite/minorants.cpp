#include "composite/minorants.hpp"

#include "matrix/checks.hpp"

namespace corewolfe::composite {
namespace {

std::string_view hint_at(std::span<const double> x) {
    return std::ranges::count(x, 0.0) > 0
               ? ", at a point with zeros; 0 * log(0) is NaN, which scipy.special.xlogy avoids"
               : "";
}

}  // namespace

void Combination::complete(const Problem& problem, Context& context) {
    std::ranges::sort(sources, {}, [](const auto& entry) { return entry.first->id; });
    for (const auto& [source, weight] : sources) {
        const Function& oracle = *source->function;
        const std::span<double> own = oracle.part_of(dual);
        add_scaled(own.first(problem.cols()), weight * oracle.multiple, source->minorant.slope);
        own.back() += weight * oracle.multiple * source->minorant.offset;
    }
    minorant.slope.assign(problem.cols(), 0);
    ExactEntry offset;
    for (const Function& function : problem.functions) {
        const std::span<const double> y = function.part_of(dual);
        if (function.map) {
            const SparseVector weights = SparseVector::from_dense(y);
            if (weights.nonzeros() > 0) function.map->add_rows(weights, minorant.slope, context);
            function.add_support(y, {}, offset);
        } else {
            add_scaled(minorant.slope, 1, y);
            offset.add_product(1, y.back());
        }
    }
    minorant.offset = offset.value();
}

std::vector<ExactEntry> Combination::exactly(std::span<const Function> functions, Index cols,
                                             Context& context) const {
    std::vector<ExactEntry> sums(cols + 1);
    for (const Function& function : functions) {
        if (!function.map) continue;
        const std::span<const double> y = function.part_of(dual);
        function.map->add_rows_exactly(SparseVector::from_dense(y), std::span(sums).first(cols),
                                       context);
        function.add_support(y, {}, sums.back());
    }
    for (const auto& [source, weight] : sources) {
        const double factor = weight * source->function->multiple;
        for (Index j = 0; j < cols; ++j) sums[j].add_product(factor, source->minorant.slope[j]);
        sums.back().add_product(factor, source->minorant.offset);
    }
    return sums;
}

Combination Combination::towards(const Combination& other, double share) const {
    const auto mix = [&](std::vector<double> ours, std::span<const double> theirs) {
        scale(ours, 1 - share);
        add_scaled(ours, share, theirs);
        return ours;
    };
    Combination mean{mix(dual, other.dual),
                     {},
                     {mix(minorant.slope, other.minorant.slope),
                      (1 - share) * minorant.offset + share * other.minorant.offset}};
    auto theirs = other.sources.begin();
    const auto take_theirs_before = [&](Index id) {
        for (; theirs != other.sources.end() && theirs->first->id < id; ++theirs)
            mean.sources.emplace_back(theirs->first, share * theirs->second);
    };
    for (const auto& [source, weight] : sources) {
        take_theirs_before(source->id);
        const bool shared = theirs != other.sources.end() && theirs->first == source;
        mean.sources.emplace_back(source,
                                  (1 - share) * weight + (shared ? share * (theirs++)->second : 0));
    }
    take_theirs_before(std::numeric_limits<Index>::max());
    return mean;
}

std::vector<double> Combination::evidence(const Problem& problem) const {
    const Index oracles = problem.count(Kind::oracle);
    std::vector<double> rows;
    for (const auto& [source, weight] : sources) {
        const Index number = std::count_if(problem.functions.data(), source->function,
                                           [](const Function& earlier) { return !earlier.map; });
        rows.insert(rows.end(),
                    {weight, static_cast<double>(source->place * oracles + number), source->eps});
        rows.insert(rows.end(), source->x->begin(), source->x->end());
    }
    return rows;
}

std::vector<SourcePtr> Minorants::near(const Function& function, std::span<const double> image,
                                       double eps) {
    if (function.map) return {tangent_of_squares(function, image)};
    const std::span<const double> x = image.first(problem_.cols());
    if (!function.smooth.function) return ask_oracle(function, x, eps);
    if (SourcePtr source = tangent(function, x)) return {std::move(source)};
    reject(
        "a Smooth function returned infinity, as its value or in its gradient, which only "
        "Corrective allows, and only if every term is smooth; shrink the domain");
}

SourcePtr Minorants::tangent_of_squares(const Function& function, std::span<const double> image) {
    std::vector<double> y(function.size);
    function.subgradient(image, y);
    std::vector<double> slope(problem_.cols());
    function.map->add_rows(SparseVector::from_dense(y), slope, context_);
    ExactEntry offset;
    function.add_support(y, {}, offset);
    return std::make_shared<Source>(Source{.function = &function,
                                           .minorant = {std::move(slope), offset.value()},
                                           .id = next_id_++,
                                           .dual = std::move(y)});
}

std::vector<SourcePtr> Minorants::ask_oracle(const Function& function, std::span<const double> at,
                                             double eps) {
    const auto x = std::make_shared<std::vector<double>>(at.begin(), at.end());
    std::vector<Minorant> found = function.oracle.minorants(*x, eps);
    if (found.empty()) reject("the objective's minorants function returned none");
    std::vector<SourcePtr> sources;
    for (Minorant& minorant : found) {
        check_length(std::ssize(minorant.slope), problem_.cols(), "a slope from minorants",
                     "coordinates");
        check_finite(minorant.slope, "a slope from minorants");
        if (!defect_of(minorant.offset).empty())
            reject("an offset from minorants is ", defect_of(minorant.offset));
        sources.push_back(counted({&function, std::move(minorant), x, eps, std::ssize(sources)}));
    }
    return sources;
}

SourcePtr Minorants::tangent(const Function& function, std::span<const double> x) {
    std::vector<double> gradient(x.size());
    const double value = function.smooth.function(x, gradient);
    if (value > kLargestValue) return nullptr;
    if (!defect_of(value).empty())
        reject("a Smooth function returned ", defect_of(value), " as its value", hint_at(x));
    WideSum offset(value);
    for (std::size_t j = 0; j < x.size(); ++j) {
        if (std::isnan(gradient[j]))
            reject("a Smooth function's gradient contains NaN at row ", j, hint_at(x));
        offset.add_product(-gradient[j], x[j]);
    }
    if (norm_inf(gradient) > kLargestValue) return nullptr;
    return counted({.function = &function,
                    .minorant = {std::move(gradient), offset.value()},
                    .x = std::make_shared<std::vector<double>>(x.begin(), x.end()),
                    .value = value});
}

SourcePtr Minorants::counted(Source source) {
    largest_slope_ = std::max(largest_slope_, norm_inf(source.minorant.slope));
    largest_offset_ = std::max(largest_offset_, std::abs(source.minorant.offset));
    source.id = next_id_++;
    return std::make_shared<Source>(std::move(source));
}

double Minorants::magnitude(const Function& function, double sum_of_sizes,
                            double largest_size) const {
    if (!function.map) return largest_slope_ * sum_of_sizes + largest_offset_;
    const double reach =
        std::min(sum_of_sizes, static_cast<double>(function.map->longest_row()) * largest_size);
    return function.map->magnitude() * reach + function.largest_offset;
}

}  // namespace corewolfe::composite
