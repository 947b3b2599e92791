cmake_minimum_required(VERSION 3.18)
project(symbols C)

option(FIXED "Build with the fix" OFF)
find_package(Threads REQUIRED)
find_program(SNARL snarl REQUIRED)

add_executable(symbols_test symbols.c symbols_test.c)
target_compile_options(symbols_test PRIVATE -g -O1)
target_compile_definitions(symbols_test PRIVATE $<$<BOOL:${FIXED}>:FIXED>)
target_link_libraries(symbols_test PRIVATE cmocka Threads::Threads)

enable_testing()
add_test(NAME symbols COMMAND symbols_test)
add_test(NAME symbols-explored COMMAND ${SNARL} explore --runs 300 -- $<TARGET_FILE:symbols_test>)
