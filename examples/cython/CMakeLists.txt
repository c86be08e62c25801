cmake_minimum_required(VERSION 3.21)
project(margin LANGUAGES CXX)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(corewolfe CONFIG REQUIRED)

foreach(name margin every_problem)
  add_custom_command(
    OUTPUT ${name}.cpp
    COMMAND Python::Interpreter -m cython --cplus -3 ${PROJECT_SOURCE_DIR}/${name}.pyx -o ${name}.cpp
    DEPENDS ${name}.pyx)
  Python_add_library(${name} MODULE WITH_SOABI ${name}.cpp)
  target_link_libraries(${name} PRIVATE corewolfe::corewolfe)
endforeach()
