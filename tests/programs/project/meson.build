project('counter', 'c', 'cpp')
counter = shared_library('counter', 'counter.c')
executable('main', 'main.cpp', link_with: counter, dependencies: dependency('threads'))
