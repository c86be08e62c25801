#include "corewolfe/svm.hpp"
#include "matrix/checks.hpp"
#include "svm/corrective.hpp"
#include "svm/model.hpp"
#include "svm/start.hpp"

namespace corewolfe {
namespace {

using svm::Examples;

void check_warm_start(const SvmResult& earlier, const Examples& examples) {
    if (earlier.coef.size != examples.features()) {
        reject("warm_start has ", earlier.coef.size, " features, but X has ", examples.features());
    }
    check_sparse_vector(earlier.coef, earlier.coef.size, "warm_start.coef");
    check_sparse_vector(earlier.x, earlier.x.size, "warm_start.x");
    check_finite({&earlier.intercept, 1}, "warm_start.intercept");
}

Result run(const Examples& examples, const Method& method, const SvmResult* warm_start,
           Driver& driver) {
    if (std::holds_alternative<Corrective>(method)) {
        svm::CorrectiveIteration iteration(examples, driver.context(), driver.certificate(),
                                           warm_start);
        return driver.run(iteration);
    }
    if (examples.hinge()) {
        reject(
            "this method needs the R form of the SVM, because the C form has no cheap linear "
            "oracle; "
            "give R, or use Corrective");
    }
    std::optional<Resume> resume;
    if (warm_start != nullptr) {
        svm::offer_warm_start(examples, *warm_start, driver.context(), driver.certificate());
        if (examples.feasible(warm_start->x)) resume = {warm_start->x, warm_start->iterations};
    }
    svm::Model model(examples, driver.context(), driver.certificate());
    return run_on_model(model, method, driver, std::move(resume));
}

}  // namespace

L1SVM::L1SVM(const MatrixView& examples, std::span<const std::int8_t> signs, SvmForm form,
             std::span<const double> sample_weight)
    : examples_(
          std::make_shared<Examples>(svm::check_examples(examples, signs, form, sample_weight))) {}

SvmResult solve(const L1SVM& problem, const Method& method, const Settings& settings,
                const SvmResult* warm_start) {
    const Examples& examples = *problem.examples_;
    if (warm_start != nullptr) check_warm_start(*warm_start, examples);
    Driver driver(settings, svm::sense_of(examples));
    SvmResult result{run(examples, method, warm_start, driver), {examples.features()}};

    const Certificate& certificate = driver.certificate();
    if (!examples.hinge() && certificate.objective() <= certificate.rounding_level()) {
        // The hulls overlap, and whatever separation the weights show is rounding.
        result.dual = result.coef;
        result.bound = 0;
        result.gap = result.objective;
        return result;
    }
    // The classifier takes the values 1 and -1 at the two classes' thresholds.
    const double high = certificate.dual().extras[0];
    const double low = certificate.dual().extras[1];
    if (high > low) {
        const double slope = examples.hinge() ? 1 : 2 / (high - low);
        result.coef = result.dual;
        scale(result.coef.values, slope);
        result.intercept = -slope * (high + low) / 2;
    }
    return result;
}

}  // namespace corewolfe
