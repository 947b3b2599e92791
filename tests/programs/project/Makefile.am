lib_LTLIBRARIES = libcounter.la
libcounter_la_SOURCES = counter.c
bin_PROGRAMS = main
main_SOURCES = main.cpp
main_LDADD = libcounter.la -lpthread
