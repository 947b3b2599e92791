/* expect: deadlock */
/* twin: none */
/* Each thread wants the other's result before it gives its own. In the twin, one gives first. */
#include <cstdlib>
#include <future>

int main() {
    bool is_twin = std::getenv("TWIN") != nullptr;
    std::promise<int> question, answer;
    std::thread other([&] { answer.set_value(question.get_future().get() + 1); }); /* deadlock */
    if (is_twin)
        question.set_value(1);
    int result = answer.get_future().get(); /* deadlock */
    if (!is_twin)
        question.set_value(result);
    other.join();
    return result == 2 ? 0 : 1;
}
