/* expect: none */
/* twin: data-race */
/* needs: Qt5Concurrent */
/* flags: -fPIC -std=c++17 -O0 */
#include "qt.h"
