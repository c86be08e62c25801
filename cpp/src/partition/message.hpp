// What travels between the solver and the blocks of its data.
#pragma once

#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "corewolfe/views.hpp"

namespace corewolfe::partition {

/// Raw bytes, which only the same build of the library need read. They are never stored.
using Message = std::string;

/// Visits the plain values inside `item`. A struct that has vectors lists its members in `fields`.
template <class Stream, class Item>
void traverse(Stream& stream, Item& item) {
    const auto each = [&](auto&... members) { (traverse(stream, members), ...); };
    if constexpr (std::is_trivially_copyable_v<Item>) {
        stream.transfer(&item, sizeof item);
    } else if constexpr (std::is_same_v<Item, SparseVector>) {
        each(item.size, item.indices, item.values);
    } else if constexpr (requires { item.fields(each); }) {
        item.fields(each);
    } else {
        std::size_t count = item.size();
        each(count);
        item.resize(count);
        if constexpr (std::is_trivially_copyable_v<typename Item::value_type>) {
            if (count > 0) stream.transfer(item.data(), count * sizeof item[0]);
        } else {
            for (auto& element : item) each(element);
        }
    }
}

template <class Item>
Message pack(Item item) {
    struct {
        Message message;
        void transfer(const void* source, std::size_t size) {
            message.append(static_cast<const char*>(source), size);
        }
    } writer;
    traverse(writer, item);
    return std::move(writer.message);
}

template <class Item>
Item unpack(std::string_view message) {
    struct {
        std::string_view rest;
        void transfer(void* target, std::size_t size) {
            if (size > rest.size()) throw std::runtime_error("a message from a block is cut short");
            std::memcpy(target, rest.data(), size);
            rest.remove_prefix(size);
        }
    } reader{message};
    Item item;
    traverse(reader, item);
    return item;
}

}  // namespace corewolfe::partition
