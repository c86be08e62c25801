// Short sorted lists of labels with a number each: the sparse form of everything in a cut.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::cut {

using Label = std::int32_t;
using Node = std::int32_t;

struct Entry {
    Label label;
    double value;
};

class Lists {
public:
    [[nodiscard]] Index size() const { return std::ssize(starts_) - 1; }
    [[nodiscard]] Index entries() const { return std::ssize(entries_); }
    [[nodiscard]] Index start(Index i) const { return starts_[i]; }
    std::span<const Entry> operator[](Index i) const {
        return {entries_.data() + starts_[i], entries_.data() + starts_[i + 1]};
    }
    std::span<Entry> operator[](Index i) {
        return {entries_.data() + starts_[i], entries_.data() + starts_[i + 1]};
    }

    /// Appends to the open list, in increasing order of label.
    void push(Label label, double value) {
        // Passed by reference, because only that overload is inlined.
        const Entry entry{label, value};
        entries_.push_back(entry);
    }
    void reserve(Index lists, Index entries) {
        starts_.reserve(lists + 1);
        entries_.reserve(entries);
    }
    void close() {
        const Index end = entries();
        starts_.push_back(end);
    }
    void add(std::span<const Entry> list) {
        entries_.insert(entries_.end(), list.begin(), list.end());
        close();
    }

    static Lists empty(Index size) {
        Lists lists;
        lists.starts_.resize(size + 1);
        return lists;
    }

    /// List j of the result has an entry labelled i for each entry labelled j of list i.
    [[nodiscard]] Lists transposed(Index labels) const;

    /// Entry `i * labels + label` of the vector is that label's value in list i.
    [[nodiscard]] SparseVector flattened(Index labels) const;
    static Lists from_flat(const SparseVector& flat, Index labels);

private:
    std::vector<Index> starts_{0};
    std::vector<Entry> entries_;
};

/// Sums lists, in time that follows their entries and not the number of labels.
class Tally {
public:
    explicit Tally(Index labels) : values_(labels), seen_(labels) {}

    void add(Label label, double value) {
        if (seen_[label] == 0) touched_.push_back(label);
        seen_[label] = 1;
        values_[label] += value;
    }
    void add(std::span<const Entry> list, double factor) {
        for (const Entry& entry : list) add(entry.label, factor * entry.value);
    }

    double operator[](Label label) const { return values_[label]; }
    [[nodiscard]] bool has(Label label) const { return seen_[label] != 0; }
    [[nodiscard]] std::span<const Label> labels() const { return touched_; }
    void sort() { std::ranges::sort(touched_); }

    void clear() {
        for (const Label label : touched_) values_[label] = seen_[label] = 0;
        touched_.clear();
    }
    /// Appends the sums as one more list, and clears them.
    void move_to(Lists& lists) {
        sort();
        for (const Label label : touched_) lists.push(label, values_[label]);
        lists.close();
        clear();
    }

private:
    std::vector<double> values_;
    std::vector<std::uint8_t> seen_;
    std::vector<Label> touched_;
};

/// Drops the entries before the label's, and returns whether the list has it.
inline bool skip_to(std::span<const Entry>& list, Label label) {
    while (!list.empty() && list[0].label < label) list = list.subspan(1);
    return !list.empty() && list[0].label == label;
}

/// Half the l1 distance.
double distance(std::span<const Entry> a, std::span<const Entry> b);

}  // namespace corewolfe::cut
