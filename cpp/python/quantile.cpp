#include "corewolfe/quantile.hpp"

#include "matrix/sparse_copy.hpp"
#include "partitioned.hpp"
#include "piecewise/blocks/partitioned.hpp"
#include "quantile/bootstrap.hpp"
#include "quantile/design.hpp"
#include "quantile/observations.hpp"

namespace corewolfe::python {
namespace {

using Vector = std::optional<Array<double>>;

/// A type of its own, for Python to tell from other problems'.
struct QuantileInBlocks : piecewise::Partitioned {};

void read_fit(py::handle source, QuantileResult& earlier) {
    earlier.x = vector_of(source.attr("x"));
    earlier.intercept = source.attr("intercept").cast<double>();
}

py::dict fields_of(const QuantileResult& result) {
    py::dict fields = dense_fields(result);
    fields["intercept"] = result.intercept;
    return fields;
}

piecewise::Program compacted(piecewise::Program program, Context& context) {
    program.data = sparse_if_mostly_zero(program.data, context);
    return program;
}

/// The problem's data must outlive it, and `infer` has checked the arguments.
class Inference {
public:
    Inference(const QuantileRegression& problem, std::optional<int> threads)
        : threads_(threads),
          context_(threads, check_signals),
          program_(compacted(quantile::Observations::program_of(problem), context_)),
          design_(program_, context_) {}

    [[nodiscard]] bool determines(Index coefficient) const {
        return design_.determines(coefficient);
    }

    py::tuple covariance(const Array<Index>& chosen, const Array<double>& densities,
                         const Array<double>& scores, const std::optional<Array<Index>>& clusters) {
        const quantile::Sandwich sandwich{span_of(densities), span_of(scores), span_of(clusters)};
        auto [entries, concentrations, reliances] =
            without_gil([&] { return design_.covariance(span_of(chosen), sandwich); });
        return py::make_tuple(to_array(std::move(entries)), to_array(std::move(concentrations)),
                              to_array(std::move(reliances)));
    }

    [[nodiscard]] py::tuple bootstrap(const Array<Index>& chosen, py::handle result, Index draws,
                                      std::uint64_t seed, const Array<double>& spreads,
                                      const std::optional<Array<Index>>& clusters,
                                      py::handle show) const {
        QuantileResult fitted;
        read_fit(result, fitted);
        const auto poll = [show](Index done) {
            check_signals();
            const HeldGil held;
            call(show, done);
        };
        quantile::Draws found = without_gil([&] {
            return quantile::bootstrap(
                program_, quantile::fit_of(program_.terms, fitted, program_.cols()),
                span_of(chosen), {draws, seed, span_of(spreads), span_of(clusters)}, threads_,
                poll);
        });
        return py::make_tuple(to_array(std::move(found.values)), found.unconverged);
    }

private:
    std::optional<int> threads_;
    Context context_;
    piecewise::Program program_;
    quantile::Design design_;
};

class Quantile {
public:
    Quantile(const py::object& examples, Array<double> response,
             std::optional<Array<double>> weights, double quantile, double alpha,
             bool fit_intercept)
        : examples_(examples),
          response_(std::move(response)),
          weights_(std::move(weights)),
          problem_(without_gil([&] {
              return QuantileRegression(examples_.view, span_of(response_),
                                        {quantile, alpha, fit_intercept}, span_of(weights_));
          })),
          penalised_(alpha > 0) {}

    [[nodiscard]] Quantile with_loss(double quantile, double alpha, bool fit_intercept) const {
        Quantile other = *this;
        other.problem_ = problem_.with_loss({quantile, alpha, fit_intercept});
        other.penalised_ = alpha > 0;
        return other;
    }

    [[nodiscard]] Quantile with_options(const Vector& factors, const Vector& lower,
                                        const Vector& upper) const {
        Quantile other = *this;
        other.problem_ = problem_.with_options({span_of(factors), span_of(lower), span_of(upper)});
        return other;
    }

    [[nodiscard]] py::dict solve(const py::object& arguments) const {
        return fields_of(solve_requested<QuantileResult>(
            problem_, arguments, [this](py::handle source, QuantileResult& earlier) {
                read_fit(source, earlier);
                // The multipliers are long, and help only a fit that leaves features out.
                if (penalised_ && earlier.x.nonzeros() < earlier.x.size)
                    earlier.dual = vector_of(source.attr("dual"));
            }));
    }

    [[nodiscard]] std::unique_ptr<Inference> inference(std::optional<int> threads) const {
        return without_gil([&] { return std::make_unique<Inference>(problem_, threads); });
    }

private:
    HeldMatrix examples_;
    Array<double> response_;
    std::optional<Array<double>> weights_;
    QuantileRegression problem_;
    bool penalised_;
};

QuantileInBlocks open_quantile(std::pair<Index, Index> shape, Index sample_rows, double quantile,
                               double alpha, bool fit_intercept, double total_weight,
                               const Vector& factors, const Vector& lower, const Vector& upper,
                               const py::object& run) {
    const piecewise::Terms terms = quantile::terms_of(
        quantile::columns_of({span_of(factors), span_of(lower), span_of(upper)}, shape.second),
        {quantile, alpha, fit_intercept}, total_weight);
    return without_gil([&] {
        return QuantileInBlocks{{budget_for(shape, sample_rows),
                                 terms,
                                 {&total_weight, 1},
                                 terms.at_anchors(shape.second),
                                 pass_through(run)}};
    });
}

py::dict solve_quantile(const QuantileInBlocks& problem, const py::object& arguments,
                        const py::object& run) {
    const Request request(arguments);
    std::optional<piecewise::CallersFit> start;
    if (!request.warm_start.is_none()) {
        QuantileResult earlier;
        read_fit(request.warm_start, earlier);
        start = quantile::fit_of(problem.terms(), earlier, problem.cols());
    }
    return fields_of(without_gil([&] {
        return quantile::result_of(problem.solve(pass_through(run), request.settings, start));
    }));
}

}  // namespace

void bind_quantile(py::module_& module) {
    py::class_<Quantile>(module, "Quantile")
        .def(py::init<const py::object&, Array<double>, std::optional<Array<double>>, double,
                      double, bool>())
        .def("with_loss", &Quantile::with_loss)
        .def("with_options", &Quantile::with_options)
        .def("solve", &Quantile::solve)
        .def("inference", &Quantile::inference, py::keep_alive<0, 1>());

    py::class_<Inference>(module, "QuantileInference")
        .def("determines", &Inference::determines)
        .def("covariance", &Inference::covariance)
        .def("bootstrap", &Inference::bootstrap);

    py::class_<QuantileInBlocks>(module, "PartitionedQuantile")
        .def(py::init(&open_quantile))
        .def("solve", &solve_quantile);
    module.def("factor_on_weights", &quantile::factor_on_weights);
}

}  // namespace corewolfe::python
