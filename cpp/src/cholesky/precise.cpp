// The factorisation's two steps in twice double precision. Normal equations square the condition
// number, and a factor that is made like this and then rounded is as good as one from QR.
#include "cholesky/factor.hpp"

namespace corewolfe::cholesky {
namespace {

Wide times(Wide a, Wide b) {
    const double high = a.high * b.high;
    return {high, std::fma(a.high, b.high, -high) + (a.high * b.low + a.low * b.high)};
}

Wide inverse_root(Wide value) {
    const Wide guess{1 / std::sqrt(value.high)};
    const Wide one = times(times(value, guess), guess);
    return Wide::sum(guess.high, guess.high * ((1 - one.high) - one.low) / 2);
}

}  // namespace

Wide Factor::wide(const double* entry) const {
    return Wide::sum(*entry, lows_[entry - values_.data()]);
}

void Factor::add_product(double* entry, Wide a, Wide b) {
    const Wide product = times(a, b);
    const Wide sum = Wide::sum(*entry, product.high);
    *entry = sum.high;
    lows_[entry - values_.data()] += sum.low + product.low;
}

void Factor::update_precisely(const Panel& target, const Panel& source, Index begin, Index end) {
    const auto rows = analysis_.rows_of(source);
    for (Index k = 0; k < source.width; ++k) {
        if (source.wide()) context_.checkpoint();
        const double* from = values_of(source) + k * source.stride();
        const double* lows = &lows_[from - values_.data()];
        for (Index l = begin; l < end; ++l) {
            double* to = values_of(target) + (rows[l] - target.first) * target.stride();
            for (Index i = l; i < source.height; ++i)
                add_product(to + positions_[rows[i]], {-from[l], -lows[l]}, {from[i], lows[i]});
        }
    }
}

void Factor::eliminate_precisely(const Panel& panel, std::span<const double> diagonal,
                                 double least_pivot) {
    for (Index k = 0; k < panel.width; ++k) {
        double* own = values_of(panel) + k * panel.stride();
        double* lows = &lows_[own - values_.data()];
        const Wide pivot = wide(own + k);
        const Wide factor = pivot.high > least_pivot * diagonal[k] ? inverse_root(pivot) : Wide{};
        own[k] = factor.high;
        for (Index i = k + 1; i < panel.height; ++i) {
            const Wide product = times(wide(own + i), factor);
            const Wide entry = Wide::sum(product.high, product.low);
            own[i] = entry.high;
            lows[i] = entry.low;
        }
        for (Index l = k + 1; l < panel.width; ++l) {
            double* later = values_of(panel) + l * panel.stride();
            for (Index i = l; i < panel.height; ++i)
                add_product(later + i, {-own[l], -lows[l]}, {own[i], lows[i]});
        }
    }
}

}  // namespace corewolfe::cholesky
