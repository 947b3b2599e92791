AC_INIT([counter], [1])
AM_INIT_AUTOMAKE([foreign no-dependencies])
AC_PROG_CC
AC_PROG_CXX
LT_INIT([disable-static])
AC_CHECK_FUNC([GOMP_parallel], [AC_MSG_ERROR([the recorder's interposers can be linked against])])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
