# The neoedge library, for add_subdirectory. Do not edit: `neoedge firmware` writes it again.
cmake_minimum_required(VERSION 3.13)
project(neoedge C)
include("${CMAKE_CURRENT_LIST_DIR}/neoedge-config.cmake")
