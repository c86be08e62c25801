cmake_minimum_required(VERSION 3.21)
project(margin LANGUAGES CXX)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(corewolfe CONFIG REQUIRED)

add_custom_command(
  OUTPUT margin.cpp
  COMMAND Python::Interpreter -m cython --cplus -3 ${PROJECT_SOURCE_DIR}/margin.pyx -o margin.cpp
  DEPENDS margin.pyx)
Python_add_library(margin MODULE WITH_SOABI margin.cpp)
target_link_libraries(margin PRIVATE corewolfe::corewolfe)
