# cmake -S examples -B build && cmake --build build
#
# The first two need image.c and image.h from `neoedge export --format c`: in the library's folder, or in IMAGE_DIR.
cmake_minimum_required(VERSION 3.13)
project(neoedge_examples C)
set(IMAGE_DIR "${CMAKE_CURRENT_LIST_DIR}/.." CACHE PATH "The folder of image.c and image.h")
find_package(neoedge REQUIRED PATHS "${CMAKE_CURRENT_LIST_DIR}/.." NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH)

if(EXISTS "${IMAGE_DIR}/image.c")
  foreach(example findings frames)
    add_executable(${example} ${example}.c "${IMAGE_DIR}/image.c")
    target_include_directories(${example} PRIVATE "${IMAGE_DIR}")
    target_link_libraries(${example} PRIVATE neoedge::neoedge)
  endforeach()
endif()

if(UNIX)
  add_executable(own_transport own_transport.c)
  target_link_libraries(own_transport PRIVATE neoedge::device)
endif()
