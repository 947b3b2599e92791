main: main.cpp counter.o
	$(CXX) -pthread $^ -o $@
