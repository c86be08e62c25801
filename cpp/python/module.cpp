#include "bindings.hpp"
#include "kernels/isa.hpp"
#include "kernels/processors.hpp"
#include "matrix/checks.hpp"

PYBIND11_MODULE(_core, module) {
    using namespace corewolfe;
    using namespace corewolfe::python;

    module.attr("version") = COREWOLFE_VERSION;
    py::register_exception<UnsortedColumns>(module, "UnsortedColumnsError", PyExc_ValueError);
    module.def("available_kernels", [] {
        std::vector<std::string> names;
        for (const kernels::Isa isa : kernels::available()) names.emplace_back(name_of(isa));
        return names;
    });
    module.def("selected_kernels", [] { return name_of(kernels::select()); });
    module.def("default_threads", &kernels::default_threads);

    bind_svm(module);
    bind_quantile(module);
    bind_median(module);
    bind_balance(module);
    bind_composite(module);
    bind_cut(module);
    bind_pca(module);
    bind_completion(module);
    bind_partitioned(module);
    bind_io(module);
}
