find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 3 CONFIG REQUIRED)

file(GLOB binding_sources CONFIGURE_DEPENDS *.cpp)
pybind11_add_module(_core NO_EXTRAS ${binding_sources})
corewolfe_configure(_core)
target_link_libraries(_core PRIVATE corewolfe)
target_compile_definitions(_core PRIVATE COREWOLFE_VERSION="${PROJECT_VERSION}")
# The bindings do no arithmetic, and as one lightly optimised unit they compile several times faster.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1>)
install(TARGETS _core DESTINATION .)
