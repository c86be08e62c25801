#include "svm/simplex/estimate.hpp"

#include <algorithm>
#include <array>

#include "matrix/lowest.hpp"

namespace corewolfe::svm {

Vertex round_to_bounds(const Examples& examples, const Estimate& estimate) {
    const double weight = examples.hinge()
                              ? std::min(norm_1(estimate.x) / 2 / examples.form.parameter,
                                         std::ranges::min(examples.class_weights))
                              : examples.form.parameter;
    std::array chosen{Lowest(weight), Lowest(weight)};
    for (Index i = 0; i < examples.count(); ++i) {
        const double fraction = estimate.x[i] / examples.cap(i);
        double rank = fraction < 1 ? kInfinity : 0;
        if (fraction > 0 && fraction < 1) rank = scrambled_fraction(i) / fraction;
        chosen[examples.label(i)].offer(std::min(rank, 1 / kEpsilon), i, examples.weight(i));
    }
    Vertex vertex{{examples.count()}, estimate.thresholds};
    for (Lowest& members : chosen) {
        for (const Lowest::Item& item : members.take())
            vertex.x.push(item.index, examples.mass_of(item.weight));
    }
    return vertex;
}

}  // namespace corewolfe::svm
