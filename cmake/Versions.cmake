# The versions of what gr-rdmud is built against. docs/install.md states the same limits.

set(oldest_highway 1.0) # the first with 64-bit target masks and HWY_SVE_256
set(oldest_pybind11 2.9)
set(oldest_pybind11_for_numpy2 2.12) # earlier ones misread its arrays, and say nothing
set(oldest_gnuradio 3.10)

# Sets RESULT from the macros PREFIX_MAJOR, _MINOR and _PATCH in the headers that follow.
function(read_version result prefix)
  set(numbers)
  foreach(header IN LISTS ARGN)
    if(EXISTS ${header})
      file(STRINGS ${header} lines REGEX "^#define ${prefix}_(MAJOR|MINOR|PATCH) ")
      list(TRANSFORM lines REPLACE "^#define [^ ]+ +([0-9]+).*$" "\\1")
      list(APPEND numbers ${lines})
    endif()
  endforeach()
  list(JOIN numbers . version)
  set(${result} "${version}" PARENT_SCOPE)
endfunction()

# Stops unless FOUND, which is empty for a missing library, is at least OLDEST.
function(require_version name found oldest mend)
  if(found STREQUAL "")
    message(FATAL_ERROR "${name} ${oldest} or later is needed, and none was found. ${mend}")
  elseif(found VERSION_LESS oldest)
    message(FATAL_ERROR "${name} ${oldest} or later is needed, and this is ${found}. ${mend}")
  endif()
endfunction()
