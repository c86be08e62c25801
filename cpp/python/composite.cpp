#include "corewolfe/composite.hpp"

#include <string>

#include "bindings.hpp"

namespace corewolfe::python {
namespace {

py::array_t<double> copy_of(std::span<const double> values) {
    return py::array_t<double>(std::ssize(values), values.data());
}

// The Python functions below are held by handle. The objects that own the compiled ones own them
// too, which lets the garbage collector see cycles through them. Those objects check the shapes.

class PythonDomain final : public Domain {
public:
    PythonDomain(Index size, py::handle minimize) : size_(size), minimize_(minimize) {}

    [[nodiscard]] Index size() const override { return size_; }
    [[nodiscard]] SparseVector minimize(std::span<const double> direction) const override {
        const HeldGil held;
        return SparseVector::from_dense(
            span_of(call(minimize_, copy_of(direction)).cast<Array<double>>()));
    }

private:
    Index size_;
    py::handle minimize_;
};

Oracle python_oracle(py::handle value, py::handle minorants) {
    return {
        [value](std::span<const double> x) {
            const HeldGil held;
            return call(value, copy_of(x)).cast<double>();
        },
        [minorants](std::span<const double> x, double eps) {
            const HeldGil held;
            const auto [slopes, offsets] =
                call(minorants, copy_of(x), eps).cast<std::pair<Array<double>, Array<double>>>();
            std::vector<Minorant> found;
            found.reserve(offsets.size());
            for (Index k = 0; k < offsets.size(); ++k)
                found.push_back(
                    {{slopes.data(k), slopes.data(k) + slopes.shape(1)}, offsets.at(k)});
            return found;
        }};
}

struct HeldDomain {
    DomainPtr domain;
};

std::vector<DomainPtr> domains_of(const std::vector<HeldDomain>& held) {
    std::vector<DomainPtr> domains(held.size());
    std::ranges::transform(held, domains.begin(), &HeldDomain::domain);
    return domains;
}

class HeldComposite {
public:
    HeldComposite(const std::string& kind, const py::object& a, std::optional<Array<double>> b,
                  std::optional<Array<double>> weights, const HeldDomain& domain)
        : a_(a),
          b_(std::move(b)),
          weights_(std::move(weights)),
          problem_(objective(kind, a_->view), domain.domain) {}

    HeldComposite(py::handle value, py::handle minorants, const HeldDomain& domain)
        : problem_(python_oracle(value, minorants), domain.domain) {}

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        const auto result = solve_requested<Result>(problem_, arguments, read_warm_start);
        py::dict fields = dense_fields(result);
        fields["evidence"] = to_array(result.evidence);
        return fields;
    }

private:
    [[nodiscard]] Objective objective(const std::string& kind, const MatrixView& a) const {
        if (kind == "MaxAffine") return MaxAffine{a, span_of(b_)};
        if (kind == "LInfNorm") return LInfNorm{a, span_of(b_)};
        return L1Norm{a, span_of(b_), span_of(weights_)};
    }

    std::optional<HeldMatrix> a_;
    std::optional<Array<double>> b_;
    std::optional<Array<double>> weights_;
    Composite problem_;
};

}  // namespace

void bind_composite(py::module_& module) {
    using Parts = const std::vector<HeldDomain>&;
    using Vector = const Array<double>&;
    py::class_<HeldDomain>(module, "Domain")
        .def_static(
            "capped_simplex",
            [](Index size, double r) { return HeldDomain{domains::capped_simplex(size, r)}; })
        .def_static("box",
                    [](Vector lower, Vector upper) {
                        return HeldDomain{domains::box(span_of(lower), span_of(upper))};
                    })
        .def_static(
            "l1_ball",
            [](Index size, double radius) { return HeldDomain{domains::l1_ball(size, radius)}; })
        .def_static(
            "l2_ball",
            [](Index size, double radius) { return HeldDomain{domains::l2_ball(size, radius)}; })
        .def_static("product",
                    [](Parts parts) { return HeldDomain{domains::product(domains_of(parts))}; })
        .def_static("convex_hull",
                    [](Parts parts) { return HeldDomain{domains::convex_hull(domains_of(parts))}; })
        .def_static("oracle", [](Index size, py::handle minimize) {
            return HeldDomain{std::make_shared<PythonDomain>(size, minimize)};
        });
    py::class_<HeldComposite>(module, "Composite")
        .def(py::init<const std::string&, const py::object&, std::optional<Array<double>>,
                      std::optional<Array<double>>, const HeldDomain&>())
        .def(py::init<py::handle, py::handle, const HeldDomain&>())
        .def("solve", &HeldComposite::solve);
}

}  // namespace corewolfe::python
