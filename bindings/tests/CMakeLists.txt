# Programs that tests/bindings drives through standard input, so that the sanitizers see it all.
add_executable(drive_client drive_client.c)
target_link_libraries(drive_client PRIVATE lidarff)

add_executable(drive_decoder drive_decoder.c)
target_link_libraries(drive_decoder PRIVATE client)

add_executable(drive_discon drive_discon.c)
target_link_libraries(drive_discon PRIVATE ${CMAKE_DL_LIBS})

add_library(rate_limited MODULE rate_limited.c)
target_include_directories(rate_limited PRIVATE ../include)
target_compile_definitions(rate_limited PRIVATE LIDARFF_BUILDING)
target_link_libraries(rate_limited PRIVATE m)

if(NOT CMAKE_CROSSCOMPILING)
  enable_language(CXX)
  add_executable(from_cxx from_cxx.cpp)
  target_link_libraries(from_cxx PRIVATE lidarff)
endif()
