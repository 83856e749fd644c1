cmake_minimum_required(VERSION 3.18)
project(lidarff VERSION 1 LANGUAGES C)

option(LIDARFF_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(LIDARFF_TESTS "Build the programs that the tests drive, and make warnings errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

find_package(PkgConfig REQUIRED)
pkg_search_module(ZMQ IMPORTED_TARGET libzmq>=4.2)
pkg_search_module(MSGPACK IMPORTED_TARGET msgpack-c msgpack)
if(NOT ZMQ_FOUND OR NOT MSGPACK_FOUND)
  message(FATAL_ERROR "lidarff needs libzmq and msgpack-c. On Debian or Ubuntu: "
                      "apt-get install libzmq3-dev libmsgpack-dev. Or run hil/openfast.sh.")
endif()

# Without fused multiply-add, the fade gives the Python client's numbers on every processor.
add_compile_options(
  "$<$<COMPILE_LANGUAGE:C>:-Wall;-Wextra;-Wpedantic;-Wshadow;-Wconversion;-ffp-contract=off>")
if(LIDARFF_TESTS)
  add_compile_options("$<$<COMPILE_LANGUAGE:C>:-Werror>")
endif()
if(LIDARFF_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

add_library(client OBJECT src/channel.c src/client.c src/curve.c src/decode.c src/encode.c src/fade.c)
target_include_directories(client PUBLIC include src)
target_link_libraries(client PUBLIC PkgConfig::ZMQ PkgConfig::MSGPACK m)

add_library(lidarff SHARED)
target_link_libraries(lidarff PRIVATE client)
target_include_directories(lidarff PUBLIC include)
set_target_properties(lidarff PROPERTIES SOVERSION ${PROJECT_VERSION})

add_library(lidarff_discon MODULE
  discon/demand.c discon/discon.c discon/nacelle.c discon/production.c discon/settings.c
  discon/shutdown.c discon/wrapper.c)
target_link_libraries(lidarff_discon PRIVATE client ${CMAKE_DL_LIBS})

install(TARGETS lidarff lidarff_discon LIBRARY DESTINATION lib)
install(FILES include/lidarff.h include/lidarff.f90 DESTINATION include)

add_executable(example_c examples/controller.c)
target_link_libraries(example_c PRIVATE lidarff m)

include(CheckLanguage)
check_language(Fortran)
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  add_executable(example_fortran include/lidarff.f90 examples/controller.f90)
  target_link_libraries(example_fortran PRIVATE lidarff)
endif()

if(LIDARFF_TESTS)
  add_subdirectory(tests)
endif()
