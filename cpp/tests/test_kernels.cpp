// Every instruction set against plain loops, at sizes that reach each remainder.
#include "check.hpp"
#include "kernels/context.hpp"
#include "matrix/block.hpp"
#include "matrix/lowest.hpp"

namespace corewolfe::tests {
namespace {

template <class Value>
void check_row_kernels(const kernels::RowKernels<Value>& loops, Index rows, Index width) {
    std::mt19937_64 generator(rows * 100 + width);
    const std::vector<double> source = normals(rows * width, generator);
    std::vector<Value> data(source.begin(), source.end());
    const std::vector<double> across = normals(width, generator);
    const std::vector<double> down = normals(rows, generator);
    std::vector<double> dots(rows);
    std::vector<double> gathered(rows);
    std::vector<double> sums(width);
    loops.dot(data.data(), width, rows, width, across.data(), dots.data());
    loops.gathered_dots(data.data(), width, rows, all_indices(width).data(), across.data(), width,
                        gathered.data());
    loops.combine(data.data(), width, nullptr, down.data(), rows, width, sums.data());
    double largest = 0;
    for (Index i = 0; i < rows; ++i) {
        CHECK(near(gathered[i], dots[i]));
        for (Index j = 0; j < width; ++j) {
            dots[i] -= data[i * width + j] * across[j];
            sums[j] -= data[i * width + j] * down[i];
            largest = std::max<double>(largest, std::abs(data[i * width + j]));
        }
    }
    CHECK(norm_inf(dots) < 1e-12 && norm_inf(sums) < 1e-12);
    CHECK(loops.largest_magnitude(data.data(), rows * width) == largest);
    data[generator() % data.size()] = std::numeric_limits<Value>::quiet_NaN();
    CHECK(std::isnan(loops.largest_magnitude(data.data(), rows * width)));
}

TEST(row_kernels_match_plain_loops) {
    for (const kernels::Isa isa : kernels::available()) {
        const auto& table = kernels::table_for<kernels::Kernels>(isa);
        for (const Index rows : {1, 4, 7, 27}) {
            for (const Index width : {1, 7, 8, 35}) {
                check_row_kernels(table.doubles, rows, width);
                check_row_kernels(table.floats, rows, width);
            }
        }
    }
}

TEST(the_tiled_product_matches_plain_loops) {
    std::mt19937_64 generator(1);
    for (const kernels::Isa isa : kernels::available()) {
        const auto& table = kernels::table_for<kernels::Kernels>(isa);
        for (const Index cols : {1, 9, 59, 801}) {
            const Index rows = 13;
            const Index depth = 70;
            const std::vector<double> left = normals(rows * depth, generator);
            Block right(depth, cols);
            for (Index k = 0; k < depth; ++k)
                std::ranges::copy(normals(cols, generator), right.row(k).begin());
            Block target(rows, cols);
            table.subtract_product({rows, cols, depth, left.data(), depth, 1, right.data(),
                                    right.stride(), target.data(), target.stride()});
            for (Index i = 0; i < rows; ++i) {
                for (Index j = 0; j < cols; ++j) {
                    for (Index k = 0; k < depth; ++k)
                        target(i, j) += left[i * depth + k] * right(k, j);
                }
                CHECK(norm_inf(target.row(i)) < 1e-12);
            }
        }
    }
}

TEST(selection_matches_sorting) {
    std::mt19937_64 generator(2);
    for (int trial = 0; trial < 300; ++trial) {
        const auto total = static_cast<double>(1 + generator() % 400) / 4;
        Lowest lowest(total);
        std::vector<std::pair<double, double>> items(1 + generator() % 500);
        for (Index i = 0; auto& [key, weight] : items) {
            key = static_cast<double>(generator() % 50);
            weight = trial % 2 == 0 ? 1 : static_cast<double>(generator() % 9) / 2;
            lowest.offer(key, i++, weight);
        }
        std::ranges::sort(items);
        double left = total;
        double difference = 0;
        for (const auto& [key, weight] : items) {
            difference += key * std::min(left, weight);
            left -= std::min(left, weight);
        }
        for (const Lowest::Item& item : lowest.take()) difference -= item.key * item.weight;
        CHECK(difference == 0);
    }
}

TEST(workers_run_each_task_once_and_pass_on_an_exception) {
    Context context(4);
    std::vector<int> runs(1000);
    for (int job = 0; job < 50; ++job) {
        context.for_each({1000, 7}, [&](Index, Index begin, Index end) {
            for (Index i = begin; i < end; ++i) ++runs[i];
        });
    }
    CHECK(std::ranges::count(runs, 50) == 1000);
    CHECK(throws<std::domain_error>([&] {
        context.for_each({1000, 1}, [](Index chunk, Index, Index) {
            if (chunk == 500) throw std::domain_error("task");
        });
    }));
}

}  // namespace
}  // namespace corewolfe::tests
