#include "svm/frank_wolfe/linear_oracle.hpp"

#include "svm/frank_wolfe/loops.hpp"

namespace corewolfe::svm {

std::array<std::vector<Lowest::Item>, 2> lowest_margins(const Examples& examples,
                                                        std::span<const double> scores,
                                                        double weight, const Context& context) {
    std::array lowest{Lowest(weight), Lowest(weight)};
    constexpr Index kRun = 1024;
    std::array<Index, kRun> found;  // NOLINT(*-member-init): written before it is read
    for (Index begin = 0; begin < examples.count(); begin += kRun) {
        const Index hits =
            context.loops<Loops>().find_below(&scores[begin], &examples.program.kinds[begin],
                                              std::min(kRun, examples.count() - begin),
                                              lowest[0].cutoff(), lowest[1].cutoff(), found.data());
        for (Index k = 0; k < hits; ++k) {
            const Index i = begin + found[k];
            lowest[examples.label(i)].offer(examples.sign(i) * scores[i], i,
                                            examples.program.weight(i));
        }
    }
    return {lowest[0].take(), lowest[1].take()};
}

Vertex linear_oracle(const Examples& examples, std::span<const double> scores,
                     const Context& context) {
    const double r = examples.formulation.form.parameter;
    const auto lowest = lowest_margins(examples, scores, r, context);
    Vertex vertex{{examples.count()}};
    AccurateSum separation;
    for (int c = 0; c < 2; ++c) {
        for (const auto& [margin, i, weight] : lowest[c]) {
            vertex.x.push(i, weight / r);
            vertex.thresholds[c] = scores[i];
            separation.add(weight / r * margin);
        }
    }
    vertex.separation = separation.value();
    return vertex;
}

void offer_separation(SparseVector w, const Vertex& vertex, Certificate& certificate) {
    const double norm = norm_1(w.values);
    if (!(norm > 0)) return;
    scale(w.values, 1 / norm);
    certificate.offer_dual({vertex.separation / norm,
                            std::move(w),
                            {vertex.thresholds[0] / norm, vertex.thresholds[1] / norm}});
}

}  // namespace corewolfe::svm
