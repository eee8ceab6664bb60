# For find_package(neoedge PATHS this-folder). The library is built from source, by your toolchain.
#
#   neoedge::neoedge   the engine
#   neoedge::device    the protocol, updates and the sample ring, with the engine
#   neoedge::store     a store on NOR flash, with the device. It needs NEOEDGE_LITTLEFS
#
# Set these before it:
#   NEOEDGE_CONFIG        the path of an image's header, to link only that image's stages
#   NEOEDGE_OPTIMISATION  -O3 unless set. -Os is smaller, and slower than `export` predicts
#   NEOEDGE_LITTLEFS      the folder of lfs.c
if(TARGET neoedge::neoedge)
  return()
endif()
if(NOT DEFINED NEOEDGE_OPTIMISATION)
  set(NEOEDGE_OPTIMISATION -O3)
endif()

add_library(neoedge STATIC "${CMAKE_CURRENT_LIST_DIR}/neoedge.c")
add_library(neoedge::neoedge ALIAS neoedge)
target_include_directories(neoedge PUBLIC "${CMAKE_CURRENT_LIST_DIR}")
target_compile_features(neoedge PRIVATE c_std_99)
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  target_link_libraries(neoedge PUBLIC m)
  target_compile_options(neoedge PRIVATE ${NEOEDGE_OPTIMISATION}
    -ffp-contract=off -fno-math-errno -fno-strict-aliasing -ffunction-sections -fdata-sections)
endif()
if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
  target_compile_options(neoedge PRIVATE -fno-tree-loop-distribute-patterns --param=max-completely-peeled-insns=2000)
endif()
if(NEOEDGE_CONFIG)
  get_filename_component(neoedge_config_path "${NEOEDGE_CONFIG}" ABSOLUTE BASE_DIR "${CMAKE_SOURCE_DIR}")
  target_compile_definitions(neoedge PRIVATE "NEOEDGE_CONFIG=\"${neoedge_config_path}\"")
endif()

file(GLOB neoedge_device_sources "${CMAKE_CURRENT_LIST_DIR}/protocol/*.c")
add_library(neoedge_device STATIC EXCLUDE_FROM_ALL ${neoedge_device_sources})
add_library(neoedge::device ALIAS neoedge_device)
target_include_directories(neoedge_device PUBLIC "${CMAKE_CURRENT_LIST_DIR}/protocol")
target_compile_features(neoedge_device PRIVATE c_std_99)
target_link_libraries(neoedge_device PUBLIC neoedge)
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  target_compile_options(neoedge_device PRIVATE -fno-strict-aliasing)
endif()

if(NEOEDGE_LITTLEFS)
  file(GLOB neoedge_store_sources "${CMAKE_CURRENT_LIST_DIR}/store/*.c")
  add_library(neoedge_store STATIC EXCLUDE_FROM_ALL
    ${neoedge_store_sources} "${NEOEDGE_LITTLEFS}/lfs.c" "${NEOEDGE_LITTLEFS}/lfs_util.c")
  add_library(neoedge::store ALIAS neoedge_store)
  target_include_directories(neoedge_store PUBLIC "${CMAKE_CURRENT_LIST_DIR}/store" "${NEOEDGE_LITTLEFS}")
  target_compile_definitions(neoedge_store PUBLIC LFS_NO_MALLOC LFS_NO_ASSERT LFS_NO_DEBUG LFS_NO_WARN LFS_NO_ERROR)
  target_link_libraries(neoedge_store PUBLIC neoedge_device)
endif()
