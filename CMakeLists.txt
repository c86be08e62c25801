cmake_minimum_required(VERSION 3.21)
project(corewolfe VERSION 0.2.0 LANGUAGES CXX)

option(COREWOLFE_BUILD_PYTHON "Build the Python extension" OFF)
option(COREWOLFE_BUILD_TESTS "Build the C++ tests" ${PROJECT_IS_TOP_LEVEL})
option(COREWOLFE_INSTALL "Install the headers, the library and its CMake package" ${PROJECT_IS_TOP_LEVEL})
option(COREWOLFE_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "corewolfe's kernels use the vector extensions of GCC and Clang")
endif()
set(oldest_GNU 11)
set(oldest_Clang 14)
set(oldest_AppleClang 15)
if(CMAKE_CXX_COMPILER_VERSION VERSION_LESS "${oldest_${CMAKE_CXX_COMPILER_ID}}")
  message(FATAL_ERROR "corewolfe needs GCC 11, Clang 14 or Apple Clang 15, or a later one, but this is "
                      "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}. Set CXX to choose another.")
endif()

include(CheckIncludeFileCXX)
check_include_file_cxx(chrono COREWOLFE_CHRONO_COMPILES -std=c++20)
if(NOT COREWOLFE_CHRONO_COMPILES)
  unset(COREWOLFE_CHRONO_COMPILES CACHE)
  message(FATAL_ERROR "${CMAKE_CXX_COMPILER} cannot compile its standard library's <chrono> as C++20, as when Clang 14 "
                      "finds the headers of GCC 13 or later. Set CXX to GCC or to a newer Clang.")
endif()

# What every target of this project is compiled with.
function(corewolfe_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/include ${PROJECT_SOURCE_DIR}/cpp/src)
  # Fusing a product into a sum would spoil the exact sums of the proofs.
  target_compile_options(${target} PRIVATE -ffp-contract=off -Wall -Wextra $<$<BOOL:${COREWOLFE_WERROR}>:-Werror>)
  set_target_properties(${target} PROPERTIES
    POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
    CXX_SCAN_FOR_MODULES OFF)
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/src/*.cpp)
set(loop_sources ${sources})
list(FILTER loop_sources INCLUDE REGEX "/loops\\.cpp$")
list(REMOVE_ITEM sources ${loop_sources})
add_library(corewolfe STATIC ${sources})
add_library(corewolfe::corewolfe ALIAS corewolfe)
corewolfe_configure(corewolfe)
target_include_directories(corewolfe INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>)
# Parsing the standard headers would otherwise take most of the build's time. With
# CMAKE_UNITY_BUILD, each folder is also compiled as one unit.
set_target_properties(corewolfe PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  string(REGEX REPLACE ".*/cpp/src/([a-z]+)/.*" "\\1" folder ${source})
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
target_precompile_headers(corewolfe PRIVATE
  <algorithm> <array> <chrono> <cmath> <condition_variable> <functional> <memory> <numeric> <optional>
  <span> <sstream> <thread> <variant> <vector>)
# Eigen is private to two files, so nothing of it is installed or needed by consumers.
find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
target_link_libraries(corewolfe PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
set_source_files_properties(cpp/src/cholesky/ordering.cpp cpp/src/matrix/symmetric.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
find_package(Threads REQUIRED)
target_link_libraries(corewolfe PRIVATE Threads::Threads)

include(cmake/kernels.cmake)
if(COREWOLFE_INSTALL)
  include(cmake/install.cmake)
endif()
if(COREWOLFE_BUILD_PYTHON)
  add_subdirectory(cpp/python)
endif()
if(COREWOLFE_BUILD_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()
