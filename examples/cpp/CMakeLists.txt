cmake_minimum_required(VERSION 3.21)
project(embedding LANGUAGES CXX)

if(COREWOLFE_SOURCE)
  add_subdirectory(${COREWOLFE_SOURCE} corewolfe)
else()
  find_package(corewolfe CONFIG REQUIRED)
endif()

add_executable(embedding main.cpp)
target_link_libraries(embedding PRIVATE corewolfe::corewolfe)
