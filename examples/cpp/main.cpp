// Solves a small problem of each kind whose optimum is known, and fails if an answer differs.
#include <cmath>
#include <corewolfe/corewolfe.hpp>
#include <iostream>
#include <vector>

namespace cw = corewolfe;

namespace {

bool report(const char* name, const cw::Result& result, double optimum) {
    std::cout << name << ": " << cw::to_string(result.status) << ", objective " << result.objective
              << ", bound " << result.bound << ", coreset of " << result.coreset.size() << '\n';
    return result.converged() && std::abs(result.objective - optimum) <= 1e-4 * std::abs(optimum);
}

bool svm() {
    const std::vector<double> examples{3, 0, 0, 3, 1, 1, 0, 0};
    const std::vector<std::int8_t> signs{1, 1, 1, -1};
    const cw::L1SVM problem(cw::DenseView<double>{examples, 4, 2}, signs, cw::SvmForm::with_r(1));
    return report("SVM", cw::solve(problem), 1);
}

}  // namespace

int main() { return svm() ? 0 : 1; }
