/* expect: none */
/* needs: Qt6Core */
/* flags: -fPIC -std=c++17 */
/* No recorded read shows this hand-over, so no schedule may put the second section first. */
#include <QMutex>
#include <QString>
#include <thread>

#include "twin.h"

static QMutex mutex;
static QString news;
static volatile int job;

int main() {
    std::thread producer([] {
        job = 1;
        QMutexLocker held(&mutex);
        news.append(u'!');
        reach_step(1);
    });
    await_step(1);
    mutex.lock();
    bool is_ready = news.endsWith(u'!');
    mutex.unlock();
    CHECK(is_ready && job);
    producer.join();
}
