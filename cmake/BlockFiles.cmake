# GRC's block files. A block whose id ends in 2 is also installed under its id of release 0.2, for
# older flowgraphs: deprecated, out of the tree, and with that release's default for its ports.

function(write_deprecated_blocks source folder)
  file(GLOB paths ${source}/*2.block.yml)
  foreach(path ${paths})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
    file(READ ${path} text)
    string(REGEX REPLACE "^id: ([a-z_]+)2\n" "id: \\1\n" text "${text}")
    string(REGEX REPLACE "\ncategory: [^\n]*\nflags: \\[" "\nflags: [deprecated, " text "${text}")
    string(REGEX REPLACE "\n- id: vector\n(  [^\n]*\n)+" [[

- id: vector
  label: One Wire for All M [fixed]
  dtype: raw
  default: None
  hide: part
]] text "${text}")
    get_filename_component(name ${path} NAME)
    string(REPLACE "2.block" ".block" name ${name})
    file(WRITE ${folder}/${name} "${text}")
  endforeach()
endfunction()

function(install_block_files destination)
  set(deprecated ${PROJECT_BINARY_DIR}/deprecated_blocks)
  write_deprecated_blocks(${PROJECT_SOURCE_DIR}/grc ${deprecated})
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/grc/ ${deprecated}/ DESTINATION ${destination})
endfunction()
