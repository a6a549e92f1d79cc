# What differs between a conda environment and a system's own packages.

execute_process(COMMAND ${Python_EXECUTABLE} -c "import sys; print(sys.base_prefix, end='')"
  OUTPUT_VARIABLE python_prefix)
if(IS_DIRECTORY ${python_prefix}/conda-meta)
  set(conda_prefix ${python_prefix})
  # The system may have another GNU Radio and Highway, which this Python cannot use.
  list(PREPEND CMAKE_PREFIX_PATH ${conda_prefix})
  list(APPEND CMAKE_INSTALL_RPATH ${conda_prefix}/lib)
  if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
    set_property(CACHE CMAKE_INSTALL_PREFIX PROPERTY VALUE ${conda_prefix})
  endif()
endif()

# Sets RESULT to the way to install something here, given its packages in Debian and in conda-forge.
function(how_to_install result debian conda)
  if(conda_prefix)
    set(${result} "conda install -c conda-forge ${conda}" PARENT_SCOPE)
  elseif(EXISTS /etc/debian_version)
    set(${result} "apt install ${debian}" PARENT_SCOPE)
  else()
    set(${result} "install what Debian calls ${debian}" PARENT_SCOPE)
  endif()
endfunction()
