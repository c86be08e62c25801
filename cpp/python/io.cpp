#include "bindings.hpp"
#include "io/svmlight.hpp"

namespace corewolfe::python {

void bind_io(py::module_& module) {
    module.attr("most_features") = io::kMostFeatures;
    module.attr("longest_line") = io::kLongestLine;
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
