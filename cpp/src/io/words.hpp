// The distinct words of a table, numbered in the order in which they appear.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::io {

/// There may be a word for every row, so they share one buffer and one open hash table.
class Words {
public:
    [[nodiscard]] Index size() const { return std::ssize(starts_) - 1; }

    [[nodiscard]] std::string_view operator[](Index number) const {
        return std::string_view(text_).substr(starts_[number],
                                              starts_[number + 1] - starts_[number]);
    }

    Index number_of(std::string_view word) {
        if (2 * size() >= std::ssize(slots_)) {
            slots_.assign(4 * slots_.size(), kEmpty);
            for (Index number = 0; number < size(); ++number) slot_of((*this)[number]) = number;
        }
        Index& slot = slot_of(word);
        if (slot == kEmpty) {
            slot = size();
            text_ += word;
            starts_.push_back(text_.size());
        }
        return slot;
    }

private:
    static constexpr Index kEmpty = -1;

    Index& slot_of(std::string_view word) {
        for (std::size_t place = std::hash<std::string_view>{}(word);; ++place) {
            Index& slot = slots_[place & (slots_.size() - 1)];
            if (slot == kEmpty || (*this)[slot] == word) return slot;
        }
    }

    std::string text_;
    std::vector<std::size_t> starts_{0};
    std::vector<Index> slots_ = std::vector<Index>(64, kEmpty);  // Always a power of two.
};

}  // namespace corewolfe::io
