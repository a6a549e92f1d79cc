# A wheel can only install into its own package, and must run where Highway is not installed.

install_block_files(${package_dir}/grc)
install(DIRECTORY examples DESTINATION ${package_dir} PATTERN __pycache__ EXCLUDE)

if(HWY_LIBRARY MATCHES "\\.so$")
  get_filename_component(library ${HWY_LIBRARY} REALPATH)
  string(REGEX MATCH "libhwy\\.so(\\.[0-9]+)?" soname ${library})
  install(FILES ${library} DESTINATION ${package_dir} RENAME ${soname})
  install(FILES /usr/share/doc/libhwy-dev/copyright DESTINATION ${package_dir}
    RENAME libhwy.copyright OPTIONAL)
  set_target_properties(_kernels PROPERTIES INSTALL_RPATH "$ORIGIN")
endif()
