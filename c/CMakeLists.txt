# Builds Flagstone's C library from generated/, with no Rust. See ../docs/c.md.

cmake_minimum_required(VERSION 3.15...3.25)

file(STRINGS generated/flagstone.h parts REGEX "^#define FLAGSTONE_VERSION_(MAJOR|MINOR|PATCH) ")
list(TRANSFORM parts REPLACE ".* " "")
list(JOIN parts "." version)
project(flagstone VERSION ${version} LANGUAGES C)

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
if(is_top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
endif()

set(FLAGSTONE_KERNEL "" CACHE STRING "Leave out other kernels: portable, aesni, avx2, avx512 or neon")
option(FLAGSTONE_CHECKS "Keep the run-time checks that the proofs make needless, for fuzzing" OFF)
option(FLAGSTONE_INSTALL "Install the library, its header and its CMake package" ${is_top_level})

if(FLAGSTONE_CHECKS)
  add_library(flagstone generated/flagstone-checked.c)
else()
  add_library(flagstone generated/flagstone.c)
endif()
add_library(flagstone::flagstone ALIAS flagstone)

include(GNUInstallDirs)
target_include_directories(flagstone PUBLIC
  "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/generated>"
  "$<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>")
set_target_properties(flagstone PROPERTIES
  C_STANDARD 11
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}
  WINDOWS_EXPORT_ALL_SYMBOLS ON)

if(FLAGSTONE_KERNEL)
  # The Makefile has the one list of pins.
  set(pin "")
  file(STRINGS Makefile pins REGEX "^PIN_[a-z0-9]+ = ")
  foreach(line IN LISTS pins)
    if(line MATCHES "^PIN_([a-z0-9]+) = (.*)" AND CMAKE_MATCH_1 STREQUAL FLAGSTONE_KERNEL)
      string(REPLACE " " ";" pin "${CMAKE_MATCH_2}")
    endif()
  endforeach()
  if(NOT pin)
    message(FATAL_ERROR
      "FLAGSTONE_KERNEL is \"${FLAGSTONE_KERNEL}\", but must be portable, aesni, avx2, avx512 or neon")
  endif()
  target_compile_definitions(flagstone PRIVATE ${pin})
endif()

if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang" AND NOT MSVC)
  # So that a linker's --gc-sections drops the ciphers that a program does not use.
  target_compile_options(flagstone PRIVATE -ffunction-sections -fdata-sections)
  if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64)$")
    # As in the Makefile.
    target_compile_options(flagstone PRIVATE -mstringop-strategy=libcall)
  endif()
endif()

if(FLAGSTONE_INSTALL)
  include(CMakePackageConfigHelpers)
  set(package "${CMAKE_INSTALL_LIBDIR}/cmake/flagstone")
  write_basic_package_version_file(flagstone-config-version.cmake COMPATIBILITY SameMajorVersion)
  install(TARGETS flagstone EXPORT flagstone)
  install(EXPORT flagstone NAMESPACE flagstone:: FILE flagstone-config.cmake DESTINATION "${package}")
  install(FILES "${PROJECT_BINARY_DIR}/flagstone-config-version.cmake" DESTINATION "${package}")
  install(FILES generated/flagstone.h DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
endif()
