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

if(WIN32)
  include(windows/zeromq.cmake)
  set(SYSTEM windows)
  set(CMAKE_SHARED_LIBRARY_PREFIX "")
  set(CMAKE_SHARED_MODULE_PREFIX "")
  set(MODULE_FOLDER bin)
else()
  find_package(PkgConfig REQUIRED)
  pkg_search_module(ZMQ IMPORTED_TARGET libzmq>=4.2)
  if(NOT ZMQ_FOUND)
    message(FATAL_ERROR "lidarff needs libzmq. On Debian or Ubuntu: apt-get install libzmq3-dev. "
                        "Or run hil/openfast.sh.")
  endif()
  add_library(zeromq INTERFACE)
  target_link_libraries(zeromq INTERFACE PkgConfig::ZMQ)
  set(SYSTEM posix)
  set(MODULE_FOLDER lib)
endif()

# Without fused multiply-add, the fade gives the Python client's numbers on every processor.
add_compile_options(
  "$<$<COMPILE_LANGUAGE:C>:-Wall;-Wextra;-Wpedantic;-Wshadow;-Wconversion;-ffp-contract=off>")
if(MINGW)
  add_compile_options(-Wno-float-conversion)  # its own isfinite and isnan would warn
endif()
if(LIDARFF_TESTS)
  add_compile_options("$<$<COMPILE_LANGUAGE:C>:-Werror>")
endif()
if(LIDARFF_SANITIZE)
  add_compile_options(-fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

add_library(client OBJECT
  src/channel.c src/client.c src/curve.c src/decode.c src/encode.c src/fade.c src/unpack.c
  system/${SYSTEM}.c)
target_include_directories(client PUBLIC include src system)
target_compile_definitions(client PUBLIC LIDARFF_BUILDING)
target_link_libraries(client PUBLIC zeromq m ${CMAKE_DL_LIBS})

add_library(session OBJECT session/cosim.c session/log.c session/session.c system/${SYSTEM}_child.c)
target_include_directories(session PUBLIC session)
target_link_libraries(session PUBLIC client)

add_library(lidarff SHARED)
target_link_libraries(lidarff PRIVATE client)
target_include_directories(lidarff PUBLIC include)
set_target_properties(lidarff PROPERTIES SOVERSION ${PROJECT_VERSION})

add_library(lidarff_discon MODULE
  discon/demand.c discon/discon.c discon/nacelle.c discon/production.c discon/settings.c
  discon/shutdown.c discon/wrapper.c)
target_link_libraries(lidarff_discon PRIVATE client session)

add_subdirectory(fmu)

install(TARGETS lidarff RUNTIME DESTINATION bin LIBRARY DESTINATION lib ARCHIVE DESTINATION lib)
install(TARGETS lidarff_discon LIBRARY DESTINATION ${MODULE_FOLDER})
install(FILES include/lidarff.h include/lidarff.f90 DESTINATION include)
if(WIN32)
  # Microsoft's and Intel's compilers make their import library from the list of exports.
  target_link_options(lidarff PRIVATE "LINKER:--output-def,${PROJECT_BINARY_DIR}/lidarff.def")
  install(FILES ${PROJECT_BINARY_DIR}/lidarff.def DESTINATION lib)
  install(FILES ${ZMQ_DLLS} DESTINATION bin)
endif()

add_executable(example_c examples/controller.c)
target_link_libraries(example_c PRIVATE lidarff m)

include(CheckLanguage)
if(NOT CMAKE_CROSSCOMPILING)
  check_language(Fortran)
endif()
if(CMAKE_Fortran_COMPILER)
  enable_language(Fortran)
  add_executable(example_fortran include/lidarff.f90 examples/controller.f90)
  target_link_libraries(example_fortran PRIVATE lidarff)
endif()

if(LIDARFF_TESTS)
  add_subdirectory(tests)
endif()
