# The target `zeromq`, and ZMQ_DLLS, the files that it needs at run time.
#
# It is linked for delayed loading, so that system/windows.c can load it from its own folder.
if(NOT MINGW OR NOT CMAKE_SIZEOF_VOID_P EQUAL 8)
  message(FATAL_ERROR "For Windows, lidarff builds with 64-bit MinGW only: see docs/windows.md.")
endif()
find_path(ZMQ_INCLUDE zmq.h REQUIRED)
get_filename_component(folder "${ZMQ_INCLUDE}/../bin" ABSOLUTE)

# A name with the version cannot be mistaken for a host's own libzmq.dll.
file(GLOB zmq_dll "${folder}/libzmq-*.dll")
if(NOT zmq_dll)
  find_file(zmq_dll_found libzmq.dll PATHS "${folder}" NO_DEFAULT_PATH REQUIRED)
  set(zmq_dll "${zmq_dll_found}")
endif()
list(GET zmq_dll 0 zmq_dll)
get_filename_component(zmq_name "${zmq_dll}" NAME)

# What conda-forge's build needs: libsodium, Kerberos and Microsoft's C++ runtime.
set(needed libsodium gssapi64 krb5_64 comerr64 k5sprt64 msvcp140 vcruntime140 vcruntime140_1)
list(TRANSFORM needed REPLACE "(.+)" "${folder}/\\1.dll")
file(GLOB ZMQ_DLLS "${zmq_dll}" ${needed})

set(imports "${PROJECT_BINARY_DIR}/libzmq_delayed.a")
set(exports "${CMAKE_CURRENT_LIST_DIR}/zeromq.def")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${exports}")
execute_process(
  COMMAND "${CMAKE_DLLTOOL}" --input-def "${exports}" --dllname "${zmq_name}"
          --output-delaylib "${imports}"
  WORKING_DIRECTORY "${PROJECT_BINARY_DIR}" RESULT_VARIABLE failed)
if(failed)
  message(FATAL_ERROR "dlltool could not make ZeroMQ's import library: ${failed}")
endif()

add_library(zeromq INTERFACE)
target_include_directories(zeromq SYSTEM INTERFACE "${ZMQ_INCLUDE}")
target_compile_definitions(zeromq INTERFACE
  LFF_ZMQ_DLL="${zmq_name}" _WIN32_WINNT=0x0A00 __USE_MINGW_ANSI_STDIO=1)
target_link_libraries(zeromq INTERFACE "${imports}" winmm)
