# For add_subdirectory(). It gives ymodem::ymodem, and ymodem::plain with plain YMODEM alone.
cmake_minimum_required(VERSION 3.15)
project(ymodem C)

find_program(YMODEM_CARGO cargo HINTS "$ENV{HOME}/.cargo/bin")
if(NOT YMODEM_CARGO)
  message(FATAL_ERROR "ymodem needs Rust's cargo: put it in PATH, or set YMODEM_CARGO")
endif()
if(YMODEM_RUST_TARGET)
  set(rust_target ${YMODEM_RUST_TARGET})
elseif(CMAKE_CROSSCOMPILING)
  message(FATAL_ERROR "Set YMODEM_RUST_TARGET, for example to thumbv6m-none-eabi")
else()
  # The host is named too, or CARGO_BUILD_TARGET or a .cargo/config.toml would choose for us.
  execute_process(COMMAND "${YMODEM_CARGO}" --version --verbose OUTPUT_VARIABLE about_cargo)
  if(NOT about_cargo MATCHES "host: ([^\r\n]+)")
    message(FATAL_ERROR "${YMODEM_CARGO} does not name its host: set YMODEM_RUST_TARGET")
  endif()
  set(rust_target ${CMAKE_MATCH_1})
endif()

set(rust_flags "")
if(rust_target MATCHES "^thumb")
  set(rust_flags -Ctarget-feature=+strict-align -Awarnings) # The Makefile says why.
endif()

function(ymodem_library name)
  set(folder "${CMAKE_CURRENT_BINARY_DIR}/${name}")
  set(library "${folder}/libymodem.a")
  # Cargo knows what is up to date, so it always runs. It cannot reach make's job server.
  add_custom_target(ymodem_build_${name}
    COMMAND "${CMAKE_COMMAND}" -E env --unset=MAKEFLAGS --unset=MFLAGS
      "${YMODEM_CARGO}" rustc --release --target ${rust_target} --target-dir "${folder}"
      "--features=${YMODEM_FEATURES}" ${ARGN} -- ${rust_flags}
    COMMAND "${CMAKE_COMMAND}" "-DAR=${CMAKE_AR}" "-DFOLDER=${folder}"
      "-DARCHIVE=${folder}/${rust_target}/release/libymodem.a" -P repack.cmake
    BYPRODUCTS "${library}"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    VERBATIM)
  add_library(ymodem::${name} STATIC IMPORTED GLOBAL)
  set_target_properties(ymodem::${name} PROPERTIES
    IMPORTED_LOCATION "${library}"
    INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_SOURCE_DIR}/include")
  add_dependencies(ymodem::${name} ymodem_build_${name})
endfunction()

ymodem_library(ymodem)
ymodem_library(plain --no-default-features)
