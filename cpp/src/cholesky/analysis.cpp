#include "cholesky/analysis.hpp"

#include <utility>

namespace corewolfe::cholesky {
namespace {

using Places = std::vector<std::int32_t>;

// A panel this wide keeps the kernels busy, and wastes little on its triangle.
constexpr std::int32_t kWidest = 96;
// A panel takes in its parent if no more than this share of its entries are then known zeros.
constexpr double kShareOfZeros = 0.15;
constexpr double kFewZeros = 8;
// In nanoseconds: of visiting a panel, and of clearing an entry and solving with it.
constexpr double kPanelCost = 60;
constexpr double kEntryCost = 1.5;

Places inverse_of(const Places& order) {
    Places places(order.size());
    for (std::int32_t k = 0; k < std::ssize(order); ++k) places[order[k]] = k;
    return places;
}

/// Each place's parent in the elimination tree, by Liu's method. A root's is the size.
Places elimination_tree(const Pattern& pattern, const Places& order) {
    const auto size = static_cast<std::int32_t>(pattern.size());
    const Places places = inverse_of(order);
    Places parents(size, size);
    Places ancestors(size, size);
    for (std::int32_t k = 0; k < size; ++k) {
        for (const std::int32_t neighbour : pattern.of(order[k])) {
            for (std::int32_t i = places[neighbour]; i < k; i = std::exchange(ancestors[i], k)) {
                if (ancestors[i] == size) parents[i] = k;
            }
        }
    }
    return parents;
}

/// An order with the same fill, in which each unknown follows its largest subtree. The columns that
/// could share a panel are then neighbours.
Places postordered(const Pattern& pattern, const Places& order) {
    const Places parents = elimination_tree(pattern, order);
    const auto size = static_cast<std::int32_t>(pattern.size());
    Places counts(size + 1, 1);
    Places heirs(size + 1, -1);
    for (std::int32_t k = 0; k < size; ++k) {
        counts[parents[k]] += counts[k];
        std::int32_t& heir = heirs[parents[k]];
        if (heir < 0 || counts[k] >= counts[heir]) heir = k;
    }
    // Each subtree gets a run of places, and hands out what is left of it from the end.
    Places own(size + 1, size);
    Places ends(size + 1);
    Places reordered(size);
    for (std::int32_t k = size; k >= 0; --k) {
        if (k < size) {
            const std::int32_t parent = parents[k];
            own[k] = (heirs[parent] == k ? own[parent] : ends[parent]) - 1;
            if (heirs[parent] != k) ends[parent] -= counts[k];
            reordered[own[k]] = order[k];
        }
        ends[k] = own[k] - (heirs[k] < 0 ? 0 : counts[heirs[k]]);
    }
    return reordered;
}

void add_panel(Analysis& analysis, const Panel& panel) {
    analysis.panels.push_back(panel);
    const Index entries = panel.width * panel.stride();
    const double height = panel.height - panel.width / 2.0;
    const double each = panel.wide() ? panel.width * kDenseProduct + kScatteredProduct / 2
                                     : panel.width * kScatteredProduct;
    analysis.entries += entries;
    analysis.cost +=
        kPanelCost + kEntryCost * static_cast<double>(entries) + each * height * height / 2;
}

/// Finds the panels' rows, a column at a time.
class PanelBuilder {
public:
    explicit PanelBuilder(Analysis& analysis)
        : analysis_(analysis),
          held_by_(analysis.size(), -1),
          seen_at_(analysis.size(), -1),
          children_(analysis.size(), -1) {}

    void add_column(std::int32_t j, std::span<const std::int32_t> neighbours) {
        if (held_by_[j] != open_.first) close();
        fresh_.clear();
        for (const std::int32_t neighbour : neighbours) note(j, analysis_.places[neighbour]);
        for (std::int32_t p = children_[j]; p >= 0; p = siblings_[p]) {
            const Panel& child = analysis_.panels[p];
            for (const std::int32_t i : analysis_.rows_of(child).subspan(child.width)) note(j, i);
        }
        const double zeros = zeros_ + static_cast<double>(open_.width * std::ssize(fresh_));
        const auto entries = static_cast<double>(open_.width * std::ssize(rows_));
        zeros_ = zeros;
        if (open_.width == kWidest || zeros > kFewZeros + kShareOfZeros * entries) {
            std::ranges::copy_if(rows_, std::back_inserter(fresh_),
                                 [&](Index i) { return i >= j; });
            close();
        }
        if (open_.width++ == 0) open_.first = j;
        for (const std::int32_t i : fresh_) held_by_[rows_.emplace_back(i)] = open_.first;
    }

    void close() {
        if (open_.width == 0) return;
        std::ranges::sort(rows_);
        open_.height = static_cast<std::int32_t>(rows_.size());
        open_.first_row = std::ssize(analysis_.rows);
        analysis_.rows.insert(analysis_.rows.end(), rows_.begin(), rows_.end());
        const auto number = static_cast<std::int32_t>(analysis_.panels.size());
        siblings_.push_back(
            open_.height > open_.width ? std::exchange(children_[rows_[open_.width]], number) : -1);
        add_panel(analysis_, std::exchange(open_, kNone));
        rows_.clear();
        zeros_ = 0;
    }

private:
    static constexpr Panel kNone{.first = -2};

    void note(std::int32_t j, std::int32_t i) {
        if (i >= j && held_by_[i] != open_.first && std::exchange(seen_at_[i], j) != j)
            fresh_.push_back(i);
    }

    Analysis& analysis_;
    Panel open_ = kNone;
    Places rows_;   // Of the open panel.
    Places fresh_;  // The next column's rows that it lacks.
    double zeros_ = 0;
    Places held_by_;
    Places seen_at_;
    // Lists of the closed panels, by their parent column.
    Places children_;
    Places siblings_;
};

}  // namespace

Analysis Analysis::dense(Index size) {
    Analysis analysis{Places(size)};
    std::iota(analysis.places.begin(), analysis.places.end(), 0);
    analysis.rows = analysis.places;
    for (std::int32_t first = 0; first < size; first += kWidest) {
        const auto height = static_cast<std::int32_t>(size - first);
        add_panel(analysis, {first, std::min(kWidest, height), height, first});
    }
    return analysis;
}

double Analysis::dense_cost(double size) {
    return size * size * (kEntryCost / 2 + size * kDenseProduct / 6);
}

std::optional<Analysis> Analysis::of(const Pattern& pattern, double most_entries,
                                     Context& context) {
    const Places order = postordered(pattern, minimum_degree_order(pattern, context));
    Analysis analysis{inverse_of(order)};
    PanelBuilder builder(analysis);
    for (std::int32_t j = 0; j < pattern.size(); ++j) {
        if (j % 1024 == 0) context.checkpoint();
        builder.add_column(j, pattern.of(order[j]));
        if (static_cast<double>(analysis.entries) > most_entries) return std::nullopt;
    }
    builder.close();
    return analysis;
}

Index Analysis::dense_from() const {
    Index from = size();
    for (const Panel& panel : backwards(panels)) {
        if (panel.first + panel.height != size()) break;
        from = panel.first;
    }
    return from;
}

}  // namespace corewolfe::cholesky
