#include "composite/polyhedral/equilibration.hpp"

#include "piecewise/program.hpp"

namespace corewolfe::composite {
namespace {

// Norms within this factor of their median share its scale, which keeps alike lines alike.
constexpr double kAlike = 4;
constexpr int kMostSweeps = 6;

double median_of(std::span<const double> values) {
    std::vector<double> some;
    for (const Index i : piecewise::spread_rows(std::ssize(values), 255)) some.push_back(values[i]);
    const double median = piecewise::typical_size(std::move(some));
    return median > 0 ? median : norm_inf(values);
}

/// Replaces each norm by the scale that undoes it. Zeros stay.
void invert(std::span<double> norms) {
    const double median = median_of(norms);
    const double usual = median > 0 ? 1 / power_of_two(median) : 0;
    for (double& norm : norms) {
        const bool alike = norm < kAlike * median && kAlike * norm > median;
        norm = alike ? usual : (norm > 1e-300 ? 1 / power_of_two(norm) : 0);
    }
}

/// For each of the map's rows, and zero for those that the part leaves out.
std::vector<double> row_scales(const Stack::Part& part, std::span<const double> of_columns,
                               Context& context) {
    const std::vector<double> norms = part.map->row_norms(of_columns, context);
    std::vector<double> scales(norms.size());
    for (const Index i : part.rows) scales[i] = norms[i];
    invert(scales);
    return scales;
}

enum class Growth : std::uint8_t { none, grown, full };

/// A rare column cannot match the others, however far it grows: it only comes to fill its rows.
/// That shows when it asks to grow twice running, and giving back as much leaves it level with
/// them.
double change_allowed(double change, Growth& growth) {
    if (growth == Growth::full) return 1;
    const bool grows = change > kAlike;
    growth = !grows ? Growth::none : (growth == Growth::none ? Growth::grown : Growth::full);
    return growth == Growth::full ? 1 / change : change;
}

}  // namespace

std::vector<double> equilibrate(std::span<Stack::Part> parts, std::vector<double> guesses,
                                Context& context) {
    const Index cols = std::ssize(guesses);
    std::vector<double> of_columns = std::move(guesses);
    for (double& guess : of_columns) guess = 1 / guess;
    invert(of_columns);
    std::vector<std::vector<double>> of_rows(parts.size());
    std::vector<Growth> growths(cols);
    for (int sweep = 0;; ++sweep) {
        std::vector<double> norms(cols);
        for (std::size_t p = 0; p < parts.size(); ++p) {
            of_rows[p] = row_scales(parts[p], of_columns, context);
            add_scaled(norms, 1, parts[p].map->column_norms(of_rows[p], context));
        }
        // Columns keep their median scale, so that the rows' stay right.
        for (Index j = 0; j < cols; ++j) norms[j] *= of_columns[j];
        const double median = median_of(norms);
        if (median > 0) scale(norms, 1 / power_of_two(median));
        invert(norms);
        for (Index j = 0; j < cols; ++j) norms[j] = change_allowed(norms[j], growths[j]);
        const bool settled = sweep == kMostSweeps || std::ranges::all_of(norms, [](double change) {
                                 return change == 0 || (change <= kAlike && kAlike * change >= 1);
                             });
        if (settled) break;
        for (Index j = 0; j < cols; ++j) of_columns[j] *= norms[j] > 0 ? norms[j] : 1;
    }
    for (std::size_t p = 0; p < parts.size(); ++p) {
        // An empty row takes the others' scale.
        const double usual = median_of(of_rows[p]);
        for (Index l = 0; l < parts[p].size(); ++l) {
            const double own = of_rows[p][parts[p].rows[l]];
            parts[p].factors[l] *= own > 0 ? own : (usual > 0 ? usual : 1);
        }
    }
    return of_columns;
}

}  // namespace corewolfe::composite
