// The optimal face, on which every row has chosen a limit or the fit. Projecting both points on it
// gives exact zeros and an exact fit, without a pivot (Mehrotra and Ye).
#pragma once

#include "piecewise/interior/path.hpp"

namespace corewolfe::piecewise {

class Face {
public:
    /// The one that a prediction ends on. It replaces the system's factor with its own.
    Face(const AllRows& rows, NewtonSystem& system, Path::Spare spare, Path::End end);

    [[nodiscard]] const Path::End& point() const { return point_; }
    /// Whether the rows on the fit leave it no freedom.
    [[nodiscard]] bool is_vertex() const;

private:
    void project();
    void project_fit();
    bool adopt_grazed_rows();

    const AllRows& rows_;
    NewtonSystem& system_;
    Path::Spare spare_;
    Path::End point_;
};

}  // namespace corewolfe::piecewise
