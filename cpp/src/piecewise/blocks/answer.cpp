// One block's side of a pass.
#include <bit>
#include <map>
#include <utility>

#include "matrix/centred.hpp"
#include "matrix/checks.hpp"
#include "matrix/sparse_copy.hpp"
#include "piecewise/blocks/pass.hpp"

namespace corewolfe::piecewise {
namespace {

// A stratum is an octave of distance, so that a sample is as good for small moves as for large.
constexpr int kOctaves = 48;
constexpr int kStrataOfKind = 1 + 2 * (kOctaves + 1);

int exponent_of(double value) {
    return static_cast<int>(std::bit_cast<std::uint64_t>(std::abs(value)) >> 52U);
}

class BlockPass {
public:
    BlockPass(const BlockRequest& request, Program program, Index first)
        : request_(request), program_(std::move(program)), first_(first) {}

    BlockReply reply() && {
        reply_.magnitude = program_.data.magnitude;
        residuals_ = residuals_of(request_.fit, reply_.of_fit);
        classify();
        if (request_.kind != BlockRequest::Kind::list) choose_members();
        if (request_.kind == BlockRequest::Kind::open)
            report(program_.leading_multipliers(request_.leading));
        if (request_.kind == BlockRequest::Kind::aggregate) sum_groups();
        if (request_.kind == BlockRequest::Kind::list) report(listed_multipliers());
        return std::move(reply_);
    }

private:
    std::vector<double> residuals_of(const CallersFit& fit, Evaluation& evaluation) {
        Trial trial{fit.centred(request_.centres)};
        trial.evaluate(program_, context_);
        evaluation.losses = Losses::exactly(program_, fit, trial.residuals, request_.far, context_);
        if (program_.terms.two_sided() && request_.kind != BlockRequest::Kind::list) {
            evaluation.on_fit =
                rows_on_fit(program_, fit, trial.residuals, request_.near, context_);
            for (Index& i : evaluation.on_fit) i += first_;
        }
        return std::move(trial.residuals);
    }

    void classify() {
        groups_.resize(program_.rows());
        std::vector<bool> used(program_.cols());
        for (const Index j : request_.fit.x.indices) used[j] = true;
        const bool sided = request_.kind != BlockRequest::Kind::open;
        for (Index i = 0; i < program_.rows(); ++i) {
            groups_[i].kind = program_.kind_number(i);
            groups_[i].place = residuals_[i] > 0 ? GroupKey::kAbove : GroupKey::kBelow;
            if (sided && std::abs(residuals_[i]) <= request_.tie)
                groups_[i].place = GroupKey::kFirstPattern + pattern_of(i, used);
        }
        for (std::uint32_t bit = 1; const CallersFit& splitter : request_.splitters) {
            const std::vector<double> residuals = residuals_of(splitter, reply_.of_last_splitter);
            for (Index i = 0; i < program_.rows(); ++i) {
                const double loss = program_.kind(i).upper > 0 ? residuals[i] : -residuals[i];
                groups_[i].splits += loss > request_.tie ? bit : 0;
            }
            bit *= 2;
        }
    }

    [[nodiscard]] std::uint8_t pattern_of(Index i, const std::vector<bool>& used) const {
        const Row row = program_.matrix().row(i);
        std::uint64_t pattern = 0;
        for (std::size_t k = 0; k < row.values.size(); ++k) {
            if (used[row.column(k)] && row.values[k] != 0)
                pattern +=
                    scramble(scramble(row.column(k)) + std::bit_cast<std::uint64_t>(row.values[k]));
        }
        return pattern % GroupKey::kPatterns;
    }

    [[nodiscard]] std::vector<std::uint16_t> strata() {
        const auto kinds = static_cast<int>(program_.terms.kinds.size());
        std::vector<std::uint16_t> strata(program_.rows());
        for (Index i = 0; i < program_.rows(); ++i) {
            int octave = std::min(exponent_of(residuals_[i]) - exponent_of(request_.tie), kOctaves);
            // Curvature is the same at any distance, so such rows are sampled evenly, and richly.
            if (program_.kind(i).curvature > 0 && !groups_[i].is_idle(program_.terms))
                octave = static_cast<int>(scramble(first_ + i) % kOctaves);
            const bool sided = request_.kind == BlockRequest::Kind::aggregate &&
                               groups_[i].place < GroupKey::kFirstPattern;
            strata[i] = groups_[i].kind + kinds * (sided ? 1 + 2 * octave + groups_[i].place : 0);
        }
        if (!is_discrete(program_.matrix())) return strata;
        // If the members lacked a column, nothing in an aggregated program would hold it back.
        constexpr int kLevels = 6;
        const std::vector<double> rarities = find_rarities();
        for (Index i = 0; i < program_.rows(); ++i)
            strata[i] +=
                kinds * kStrataOfKind * std::clamp(std::ilogb(rarities[i]) / 2, 0, kLevels - 1);
        return strata;
    }

    /// Each row's share of its columns' totals, which is 1 on average.
    [[nodiscard]] std::vector<double> find_rarities() {
        const Index count = program_.rows();
        std::vector<double> totals(program_.cols());
        program_.matrix().add_row_magnitudes(
            {count, all_indices(count), std::vector<double>(count, 1)}, totals);
        SparseVector shares = SparseVector::from_dense(totals);
        const double unit = static_cast<double>(count) / static_cast<double>(shares.nonzeros());
        for (double& value : shares.values) value = unit / value;
        std::vector<double> rarities(count);
        program_.matrix().multiply(shares, rarities, context_);
        return rarities;
    }

    void choose_members() {
        const Matrix& matrix = program_.matrix();
        const Index quota = request_.budget.quota(matrix.rows(), matrix.values_per_row());
        const std::vector<std::uint16_t> of_rows = strata();
        for (const auto& [i, stands_for] :
             partition::thin(of_rows, program_.weights, quota, first_)) {
            reply_.members.push_back({first_ + i, groups_[i], of_rows[i], std::abs(residuals_[i]),
                                      program_.target(i), program_.weight(i), stands_for,
                                      matrix.row(i)});
        }
    }

    [[nodiscard]] double share_of(Index i) const {
        return program_.weight(i) * request_.share_at(std::abs(residuals_[i]));
    }

    void sum_groups() {
        std::map<GroupKey, SparseVector> shares;
        auto member = reply_.members.begin();
        for (Index i = 0; i < program_.rows(); ++i) {
            if (member != reply_.members.end() && member->index == first_ + i) {
                ++member;
            } else if (request_.sums(groups_[i]) && share_of(i) > 0) {
                shares[groups_[i]].push(i, share_of(i));
            }
        }
        for (auto& [key, rows] : shares) {
            rows.size = program_.rows();
            Sums sums = Sums::of(program_, rows);
            AccurateSum squares;
            for (const Index i : rows.indices)
                squares.add(share_of(i) * (share_of(i) / program_.weight(i)));
            std::vector<double> sum(program_.cols());
            if (request_.exact_groups) {
                add_image(program_, rows, sums.image, context_);
                std::ranges::transform(sums.image, sum.begin(), &ExactEntry::value);
            } else {
                program_.matrix().add_rows(rows, sum, context_);
            }
            reply_.groups.push_back({key, rows.nonzeros(), norm_1(rows.values), sums.value.value(),
                                     Row::from_dense(std::move(sum)), squares.value()});
        }
    }

    [[nodiscard]] SparseVector listed_multipliers() const {
        const SparseVector& members = request_.members;
        Index k = std::ranges::lower_bound(members.indices, first_) - members.indices.begin();
        SparseVector z{program_.rows()};
        for (Index i = 0; i < program_.rows(); ++i) {
            const auto group = std::ranges::lower_bound(request_.multipliers, groups_[i], {},
                                                        &GroupMultiplier::key);
            const bool grouped = group != request_.multipliers.end() && group->key == groups_[i];
            double value = grouped ? group->value * share_of(i) : 0;
            if (k < members.nonzeros() && members.indices[k] == first_ + i)
                value = members.values[k++];
            if (value != 0) z.push(i, value);
        }
        return z;
    }

    void report(SparseVector z) {
        reply_.sums = Sums::of(program_, z);
        add_image(program_, z, reply_.sums.image, context_);
        for (const CallersFit& fit : request_.judged) {
            Evaluation unused;
            reply_.judged_gap =
                gap_in_rows(program_, residuals_of(fit, unused), z, 1, request_.far);
        }
        reply_.z = std::move(z);
        for (Index& i : reply_.z.indices) i += first_;
    }

    const BlockRequest& request_;
    Program program_;
    Index first_;
    Context context_;
    std::vector<double> residuals_;
    std::vector<GroupKey> groups_;
    BlockReply reply_;
};

}  // namespace

BlockReply answer(const BlockRequest& request, const RowBlock& block) {
    Context context;
    const CheckedMatrix data = centred(
        sparse_if_mostly_zero(check_matrix(block.matrix, "X", 1), context), request.centres);
    for (const std::size_t length :
         {block.kinds.size(), block.targets.size(), block.weights.size()}) {
        if (length > 0)
            check_length(static_cast<Index>(length), data.matrix->rows(), "a block of y",
                         "rows in X's");
    }
    check_finite(block.targets, "y");
    Program program = measured({request.terms, data, block.kinds, block.targets, block.weights});
    program.scales = request.scales;
    return BlockPass(request, std::move(program), block.first).reply();
}

}  // namespace corewolfe::piecewise
