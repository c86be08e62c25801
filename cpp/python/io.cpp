#include "bindings.hpp"
#include "io/svmlight.hpp"
#include "io/table.hpp"

namespace corewolfe::python {
namespace {

py::tuple finish_table(io::TableParser& parser) {
    io::TableData data = parser.finish();
    const Index width = std::ssize(data.columns);
    const py::capsule keeper(data.cells.get(), [](void* cells) { std::free(cells); });
    const py::array_t<double> cells({data.rows, width}, data.cells.release(), keeper);
    py::list words;
    for (Index number = 0; number < data.words.size(); ++number) words.append(data.words[number]);
    py::list wordy;
    py::list marks;
    for (Index k = 0; k < width; ++k) {
        const io::TableColumn& column = data.columns[k];
        if (column.holds_words) wordy.append(k);
        for (const io::MarkUse* use : {&column.point, &column.comma}) {
            if (use->first_row >= 0)
                marks.append(
                    py::make_tuple(use->first_row, k, use->first_cell, use->always_like_thousands));
        }
    }
    return py::make_tuple(cells, words, wordy, data.jumps, marks);
}

}  // namespace

void bind_io(py::module_& module) {
    module.attr("longest_row") = io::kLongestRow;
    module.attr("word_bits") = io::kWordBits;
    module.def("split_rows", &io::split_rows);
    py::class_<io::TableParser>(module, "TableParser")
        .def(py::init<char, const std::vector<bool>&, Index>())
        .def("feed", &io::TableParser::feed, py::call_guard<ReleasedGil>())
        .def("rows", &io::TableParser::rows)
        .def("finish", &finish_table);

    module.attr("most_features") = io::kMostFeatures;
    py::class_<io::SvmlightParser>(module, "SvmlightParser")
        .def(py::init<std::optional<Index>, bool>())
        .def("feed", &io::SvmlightParser::feed, py::call_guard<ReleasedGil>())
        .def("finish", [](io::SvmlightParser& parser) {
            io::SvmlightData data = parser.finish();
            return py::make_tuple(to_array(std::move(data.labels)),
                                  to_array(std::move(data.values)),
                                  to_array(std::move(data.columns)),
                                  to_array(std::move(data.row_starts)), data.features);
        });
}

}  // namespace corewolfe::python
