// The distinct words of a table, numbered in the order in which they appear.
#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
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
        if (2 * size() >= std::ssize(slots_)) grow();
        const auto hash = static_cast<std::uint32_t>(std::hash<std::string_view>{}(word));
        Slot& slot = find(hash, [&](const Slot& taken) {
            return taken.hash == hash && (*this)[taken.number] == word;
        });
        if (slot.number == kEmpty) {
            slot = {hash, static_cast<std::uint32_t>(size())};
            text_ += word;
            starts_.push_back(text_.size());
        }
        return slot.number;
    }

private:
    static constexpr std::uint32_t kEmpty = ~std::uint32_t{0};

    /// The hash is kept, so that neither a search nor growth reads the text of other words.
    struct Slot {
        std::uint32_t hash = 0;
        std::uint32_t number = kEmpty;
    };

    template <class Matches>
    Slot& find(std::size_t place, const Matches& matches) {
        for (;; ++place) {
            Slot& slot = slots_[place & (slots_.size() - 1)];
            if (slot.number == kEmpty || matches(slot)) return slot;
        }
    }

    void grow() {
        if (size() >= kEmpty / 2) throw std::length_error("it has too many different words");
        for (const Slot& old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
            if (old.number != kEmpty) find(old.hash, [](const Slot&) { return false; }) = old;
        }
    }

    std::string text_;
    std::vector<std::size_t> starts_{0};
    std::vector<Slot> slots_ = std::vector<Slot>(64);  // Always a power of two.
};

}  // namespace corewolfe::io
