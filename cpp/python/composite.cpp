#include "corewolfe/composite.hpp"

#include <string>
#include <utility>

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
        return vector_of(call(minimize_, copy_of(direction)));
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

Smooth python_smooth(py::handle function) {
    return {[function](std::span<const double> x, std::span<double> gradient) {
        const HeldGil held;
        const auto [value, slope] =
            call(function, copy_of(x)).cast<std::pair<double, Array<double>>>();
        std::ranges::copy(span_of(slope), gradient.begin());
        return value;
    }};
}

/// Python gives every atom a direction, by which the core asks for it again.
void read_atoms(const py::handle& source, Result& earlier) {
    if (source.attr("atoms").is_none()) return;
    const auto directions = source.attr("atom_directions").cast<Array<double>>();
    const Index cols = directions.shape(1);
    earlier.atom_weights = values_of<double>(source.attr("atom_weights"));
    earlier.atoms.assign(directions.shape(0), {cols});
    for (Index k = 0; k < directions.shape(0); ++k)
        earlier.atom_directions.emplace_back(directions.data(k), directions.data(k) + cols);
}

void show_atoms(Result& result, py::dict& fields) {
    if (result.atoms.empty()) return;
    const Index cols = result.x.size;
    const Index count = std::ssize(result.atoms);
    SparseVector flat{count * cols};
    py::array_t<double> directions({count, cols});
    for (Index k = 0; k < count; ++k) {
        const SparseVector& atom = result.atoms[k];
        for (Index p = 0; p < atom.nonzeros(); ++p)
            flat.push(k * cols + atom.indices[p], atom.values[p]);
        std::ranges::copy(std::exchange(result.atom_directions[k], {}), directions.mutable_data(k));
    }
    fields["atoms"] = to_sparse(flat, cols);
    fields["atom_weights"] = to_array(std::move(result.atom_weights));
    fields["atom_directions"] = directions;
}

struct HeldDomain {
    DomainPtr domain;
};

std::vector<DomainPtr> domains_of(const std::vector<HeldDomain>& held) {
    std::vector<DomainPtr> domains(held.size());
    std::ranges::transform(held, domains.begin(), &HeldDomain::domain);
    return domains;
}

/// It keeps what the problem views. Terms and constraints come as `_composite` describes them.
class HeldComposite {
public:
    HeldComposite(const py::sequence& terms, const HeldDomain& domain,
                  const py::sequence& constraints) {
        std::vector<Term> sum;
        for (const py::handle term : terms) sum.push_back(term_of(term));
        std::vector<LinearConstraint> limits;
        for (const py::handle given : constraints) {
            limits.push_back({matrix(given), vector(given, "lower"), vector(given, "upper"),
                              given.attr("transposed").cast<bool>()});
        }
        problem_ =
            without_gil([&] { return std::make_unique<Composite>(sum, domain.domain, limits); });
    }

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        const auto read = [](const py::handle& source, Result& earlier) {
            read_warm_start(source, earlier);
            read_atoms(source, earlier);
            for (const py::handle values : source.attr("multipliers"))
                earlier.multipliers.push_back(values_of<double>(values));
        };
        auto result = solve_requested<Result>(*problem_, arguments, read);
        py::dict fields = dense_fields(result);
        fields["evidence"] = to_array(std::move(result.evidence));
        py::list multipliers;
        for (auto& values : result.multipliers) multipliers.append(to_array(std::move(values)));
        fields["multipliers"] = py::tuple(multipliers);
        fields["ray"] = result.ray.size > 0 ? py::object(to_dense(result.ray)) : py::none();
        fields["at_bounds"] = to_array(std::move(result.at_bounds));
        show_atoms(result, fields);
        return fields;
    }

private:
    MatrixView matrix(py::handle given) { return matrices_.emplace_back(given.attr("A")).view; }
    std::span<const double> vector(py::handle given, const char* name) {
        return span_of(
            vectors_.emplace_back(given.attr(name).cast<std::optional<Array<double>>>()));
    }

    Term term_of(py::handle given) {
        const auto kind = given.attr("kind").cast<std::string>();
        const auto multiple = given.attr("multiple").cast<double>();
        if (kind == "Oracle")
            return {python_oracle(given.attr("value"), given.attr("minorants")), multiple};
        if (kind == "Smooth") return {python_smooth(given.attr("value")), multiple};
        const std::span<const double> b = vector(given, "b");
        if (kind == "Linear") return {Linear{b}, multiple};
        const MatrixView a = matrix(given);
        const std::span<const double> weights = vector(given, "weights");
        Term term{MaxAffine{a, b}, multiple, given.attr("transposed").cast<bool>()};
        if (kind == "LInfNorm") term.function = LInfNorm{a, b};
        if (kind == "L1Norm") term.function = L1Norm{a, b, weights};
        if (kind == "Hinge") term.function = Hinge{a, b, weights};
        if (kind == "SumOfSquares") term.function = SumOfSquares{a, b, weights};
        if (kind == "CVaR") term.function = CVaR{a, b, given.attr("level").cast<double>(), weights};
        return term;
    }

    std::vector<HeldMatrix> matrices_;
    std::vector<std::optional<Array<double>>> vectors_;
    std::unique_ptr<Composite> problem_;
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
        .def(py::init<const py::sequence&, const HeldDomain&, const py::sequence&>())
        .def("solve", &HeldComposite::solve);
}

}  // namespace corewolfe::python
