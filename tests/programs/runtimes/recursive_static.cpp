static int get(int depth) {
    static int value = depth > 0 ? get(depth - 1) : 1;
    return value;
}

int main(int count, char **) {
    return get(count);
}
