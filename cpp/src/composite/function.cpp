#include "composite/function.hpp"

#include "matrix/checks.hpp"
#include "matrix/lowest.hpp"

namespace corewolfe::composite {
namespace {

/// The entries that count in a top, with minus their heights as keys, and their y's sizes.
std::vector<Lowest::Item> highest_of(const Function& top, std::span<const double> image) {
    Lowest highest(top.multiple);
    for (Index i = 0; i < top.size; ++i) highest.offer(-top.height(image[i]), i, top.upper(i));
    return highest.take();
}

double value_of_oracle(const Function& term, std::span<const double> x) {
    const auto checked = [](double value, const char* name) {
        if (!defect_of(value).empty()) reject(name, " function returned ", defect_of(value));
        return value;
    };
    if (!term.smooth.function) return checked(term.oracle.value(x), "the objective's value");
    std::vector<double> gradient(x.size());
    return checked(term.smooth.function(x, gradient), "a Smooth");
}

}  // namespace

bool Function::is_norm() const {
    if (kind == Kind::oracle) return false;
    if (kind == Kind::top) return absolute();
    return lower_slope <= 0 || (map->magnitude() == 0 && largest_offset == 0);
}

double Function::value(std::span<const double> image) const {
    AccurateSum total;
    switch (kind) {
        case Kind::sum:
            for (Index i = 0; i < size; ++i)
                total.add(weight(i) * std::max(lower_slope * image[i], upper_slope * image[i]));
            break;
        case Kind::top:
            if (is_maximum())
                return multiple * (absolute() ? norm_inf(image) : std::ranges::max(image));
            for (const Lowest::Item& item : highest_of(*this, image))
                total.add(-item.key * item.weight);
            break;
        case Kind::squares:
            for (Index i = 0; i < size; ++i) total.add(upper(i) * image[i] * image[i]);
            break;
        case Kind::limits: break;
        case Kind::oracle: return multiple * value_of_oracle(*this, image.first(size - 1));
    }
    return total.value();
}

double Function::threshold(std::span<const double> image) const {
    const std::vector<Lowest::Item> items = highest_of(*this, image);
    return items.empty() ? 0 : -items.back().key;
}

void Function::subgradient(std::span<const double> image, std::span<double> y) const {
    std::ranges::fill(y, 0.0);
    if (kind == Kind::top) {
        for (const auto& [key, i, share] : highest_of(*this, image))
            y[i] = absolute() && image[i] < 0 ? -share : share;
    } else if (kind == Kind::sum) {
        for (Index i = 0; i < size; ++i)
            y[i] = image[i] > 0 ? upper(i) : (image[i] < 0 ? lower(i) : std::max(lower(i), 0.0));
    } else if (kind == Kind::squares) {
        for (Index i = 0; i < size; ++i) y[i] = 2 * upper(i) * image[i];
    }
}

void Function::admit(std::span<double> y) const {
    for (Index i = 0; i < size; ++i) {
        if (!std::isfinite(y[i])) y[i] = 0;
        if (kind == Kind::limits) {
            y[i] = std::isfinite(limit(i, y[i])) ? y[i] : 0;
        } else if (kind == Kind::squares) {
            y[i] = upper(i) > 0 ? y[i] : 0;
        } else {
            y[i] = std::clamp(y[i], lower(i), upper(i));
        }
    }
    if (kind != Kind::top) return;
    const double total = norm_1(y);
    if (!absolute() && !(is_maximum() && total > 0))
        return make_up_sum(y, multiple, [&](Index i) { return std::pair(0.0, upper(i)); });
    const double excess = total / multiple - 1;
    if ((absolute() ? excess : std::abs(excess)) > 2 * kEpsilon) scale(y, multiple / total);
}

void Function::add_support(std::span<const double> y, std::span<const double> image,
                           ExactEntry& sum) const {
    const bool only_conjugate = image.empty() && offsets.empty();
    for (Index i = 0; i < size; ++i) {
        if (y[i] == 0) continue;
        if (!only_conjugate) sum.add_product(y[i], image.empty() ? offsets[i] : image[i]);
        if (kind == Kind::limits) sum.add_product(-y[i], limit(i, y[i]));
        if (kind == Kind::squares) sum.add_product(-y[i], y[i] / (4 * upper(i)));
    }
}

}  // namespace corewolfe::composite
