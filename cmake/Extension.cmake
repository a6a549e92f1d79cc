# How an extension module is built. Each names the folder of its own pybind11 headers, because
# pybind11's CMake targets allow only one version in a project.

option(RDMUD_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

# add_extension(NAME PYBIND11_FOLDER OPTIMISATION SOURCE...)
function(add_extension name pybind11_folder optimisation)
  Python_add_library(${name} MODULE WITH_SOABI ${ARGN})
  set_target_properties(${name} PROPERTIES CXX_VISIBILITY_PRESET hidden)
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_compile_options(${name} PRIVATE ${optimisation} -Wall -Wextra -Wno-psabi)
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/gr-rdmud)
  target_include_directories(${name} SYSTEM PRIVATE ${pybind11_folder})
  if(RDMUD_SANITIZE)
    set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
    target_compile_options(${name} PRIVATE ${sanitizers} -O1 -g1 -D_GLIBCXX_ASSERTIONS)
    target_link_options(${name} PRIVATE ${sanitizers})
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION ${package_dir})
endfunction()
