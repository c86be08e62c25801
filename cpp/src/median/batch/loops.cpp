// A small median's loops are only a few vectors long, so the common dimensions are unrolled whole.
#include "median/batch/loops.hpp"

#include "kernels/simd.hpp"

namespace corewolfe::median {
namespace {

using namespace kernels::COREWOLFE_LOOPS;

constexpr Index kLargestUnrolled = 10;

/// Calls body<D>(), where D is the dimension, or 0 if the body must read it.
template <Index D = 1, class Body>
auto unrolled(Index dimension, const Body& body) {
    if constexpr (D > kLargestUnrolled) {
        return body.template operator()<0>();
    } else {
        return dimension == D ? body.template operator()<D>() : unrolled<D + 1>(dimension, body);
    }
}

template <Index D>
constexpr Index kRoom = D > 0 ? D : kLargestNewtonDimension;

template <Index D>
SmallSums sums_in(const SmallCloud& cloud, const double* place, double* work, double* force) {
    const auto [coordinates, shares, count, dimension, stride] = cloud;
    const Index d = D > 0 ? D : dimension;
    Vec forces[kRoom<D>] = {};
    Vec weighted = {};
    Vec stiffness = {};
    Vec least = broadcast(kInfinity);
    for (Index k = 0; k < count; k += kLanes) {
        Vec differences[kRoom<D>];
        Vec distance = {};
        for (Index j = 0; j < d; ++j) {
            differences[j] = load(coordinates + j * stride + k) - place[j];
            distance += differences[j] * differences[j];
        }
        for (int lane = 0; lane < kLanes; ++lane) distance[lane] = __builtin_sqrt(distance[lane]);
        const Vec share = load(shares + k);
        const Vec inverse = distance > 0 ? 1 / distance : Vec{};
        for (Index j = 0; j < d; ++j) {
            store(work + (2 + j) * stride + k, differences[j] * inverse);
            forces[j] += share * (differences[j] * inverse);
        }
        store(work + k, distance);
        store(work + stride + k, share * inverse);
        weighted += share * distance;
        stiffness += share * inverse;
        least = ((share > 0) & (distance < least)) ? distance : least;
    }
    double squares = 0;
    for (Index j = 0; j < d; ++j) {
        force[j] = sum(forces[j]);
        squares += force[j] * force[j];
    }
    const double nearest = smallest(least);
    Vec nearest_weight = {};
    for (Index k = 0; k < count; k += kLanes)
        nearest_weight += load(work + k) == nearest ? load(shares + k) : Vec{};
    return {sum(weighted), sum(stiffness), nearest, sum(nearest_weight), __builtin_sqrt(squares)};
}

template <Index D>
void newton_move_in(const SmallCloud& cloud, const double* work, double diagonal,
                    const double* force, double* move) {
    const Index d = D > 0 ? D : cloud.dimension;
    const double* const factors = work + cloud.stride;
    const double* const units = work + 2 * cloud.stride;
    double hessian[kRoom<D>][kRoom<D>];
    double x[kRoom<D>];
#pragma GCC unroll 10
    for (Index i = 0; i < d; ++i) {
        Vec moments[kRoom<D>];
        for (Index j = 0; j <= i; ++j) moments[j] = Vec{};
        for (Index k = 0; k < cloud.count; k += kLanes) {
            const Vec pull = load(factors + k) * load(units + i * cloud.stride + k);
            for (Index j = 0; j <= i; ++j) moments[j] -= pull * load(units + j * cloud.stride + k);
        }
        for (Index j = 0; j <= i; ++j) hessian[i][j] = sum(moments[j]);
        hessian[i][i] += diagonal;
        x[i] = force[i];
    }
    // L D L', with L' in the upper triangle.
#pragma GCC unroll 10
    for (Index j = 0; j < d; ++j) {
        const double inverse = 1 / hessian[j][j];
        for (Index i = j + 1; i < d; ++i) {
            hessian[j][i] = hessian[i][j] * inverse;
            for (Index k = j + 1; k <= i; ++k) hessian[i][k] -= hessian[j][i] * hessian[k][j];
            x[i] -= hessian[j][i] * x[j];
        }
        x[j] *= inverse;
    }
#pragma GCC unroll 10
    for (Index j = d - 1; j >= 0; --j) {
        for (Index i = d - 1; i > j; --i) x[j] -= hessian[j][i] * x[i];
        move[j] = x[j];
    }
}

SmallSums small_sums(const SmallCloud& cloud, const double* place, double* work, double* force) {
    return unrolled(cloud.dimension,
                    [&]<Index D>() { return sums_in<D>(cloud, place, work, force); });
}

void small_move(const SmallCloud& cloud, const double* work, double diagonal, const double* force,
                double* move) {
    unrolled(cloud.dimension,
             [&]<Index D>() { newton_move_in<D>(cloud, work, diagonal, force, move); });
}

}  // namespace

constinit const BatchLoops BatchLoops::COREWOLFE_ISA{.sums = small_sums, .newton_move = small_move};

}  // namespace corewolfe::median
