cmake_minimum_required(VERSION 3.18...3.30)
project(pwlflow LANGUAGES CXX)

option(PWLFLOW_WERROR "Treat compiler warnings as errors" OFF)
option(PWLFLOW_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

if(PWLFLOW_SANITIZE)
  set(symbols NOSTRIP)  # so that reports name the lines
endif()

# Each folder kernels/NAME with a binding.cpp becomes the module pwlflow.kernels._NAME.
set(kernels ${PROJECT_SOURCE_DIR}/pwlflow/kernels)
file(GLOB bindings CONFIGURE_DEPENDS ${kernels}/*/binding.cpp)
foreach(binding ${bindings})
  get_filename_component(folder ${binding} DIRECTORY)
  get_filename_component(name ${folder} NAME)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  nanobind_add_module(_${name} NOMINSIZE NB_SUPPRESS_WARNINGS ${symbols} ${sources})
  target_include_directories(_${name} PRIVATE ${kernels})
  target_link_libraries(_${name} PRIVATE Threads::Threads)
  target_compile_options(_${name} PRIVATE -Wall -Wextra $<$<BOOL:${PWLFLOW_WERROR}>:-Werror>)
  if(PWLFLOW_SANITIZE)
    target_compile_options(_${name} PRIVATE
      -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    target_link_options(_${name} PRIVATE -fsanitize=address,undefined)
  endif()
  install(TARGETS _${name} LIBRARY DESTINATION pwlflow/kernels)
endforeach()
