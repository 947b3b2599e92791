/* The same program for Qt 5 and 6. */
#include <QCoreApplication>
#include <QFutureWatcher>
#include <QReadWriteLock>
#include <QSemaphore>
#include <QThread>
#include <QTimer>
#include <QWaitCondition>
#include <QtConcurrentMap>
#include <QtConcurrentRun>

#include "twin.h"

template <class One, class Other> static void together(One one, Other other) {
    QScopedPointer<QThread> thread(QThread::create(one));
    thread->start();
    other();
    thread->wait();
}

static void use_locks() {
    QMutex mutex;
    QRecursiveMutex recursive;
    QReadWriteLock table;
    QWaitCondition changed, rewritten;
    int arrivals = 0, nested = 0, rows = 0;
    QString shared(100, 'x');
    auto work = [&, shared]() mutable {
        shared[0] = 'y';
        {
            QMutexLocker outer(&recursive), inner(&recursive);
            nested++;
        }
        table.lockForWrite();
        rows++;
        rewritten.wakeAll();
        table.unlock();
        table.lockForRead();
        while (rows < 2)
            rewritten.wait(&table);
        table.unlock();
        QMutexLocker held(&mutex);
        arrivals++;
        changed.wakeAll();
        while (arrivals < 2)
            changed.wait(&mutex);
    };
    together(work, work);
    CHECK(nested == 2);
}

static void use_semaphore() {
    static volatile int value;
    QSemaphore filled;
    together(
        [&] {
            value = 1;
            filled.release();
            if (IS_TWIN)
                value = 2; /* data-race: semaphore */
        },
        [&] {
            filled.acquire();
            CHECK(value); /* data-race: semaphore */
        });
}

/* Waiting for one pool says nothing of another's jobs. */
static void use_pools() {
    static volatile int value;
    QThreadPool pool, other;
    for (int round = 1; round <= 2; round++) {
        value = 1;
        pool.start([round] {
            value = 2; /* data-race: pool */
            reach_step(round);
        });
        await_blocked(round);
        other.waitForDone();
        if (IS_TWIN)
            CHECK(value); /* data-race: pool */
        pool.waitForDone();
    }
}

static void use_futures() {
    static volatile int value;
    value = 1;
    QtConcurrent::run([] { value = 2; }).waitForFinished();
    CHECK(QtConcurrent::run([] { return value + 1; }).result() == 3);
    QVector<int> numbers(200, 1);
    QtConcurrent::blockingMap(numbers, [](int &number) { number++, nap(); });
    QtConcurrent::map(numbers, [](int &number) { number++, nap(); }).waitForFinished();
    CHECK(numbers.count(3) == 200);

    QEventLoop loop;
    QFutureWatcher<void> watcher;
    QObject::connect(&watcher, &QFutureWatcherBase::finished, &loop,
                     [&] { value = 4, loop.quit(); });
    watcher.setFuture(QtConcurrent::run([] { value = 3; }));
    loop.exec();
}

struct Receiver : QObject {
    volatile int posted = 0;
    void customEvent(QEvent *) override { CHECK(posted); }
};

/* What moc writes for a signal without arguments. */
static void emit_timeout(QTimer *timer) {
    QMetaObject::activate(timer, &QTimer::staticMetaObject, 0, nullptr);
}

static void use_events() {
    static volatile int queued, blocking, invoked, last;
    QThread thread;
    thread.start();
    auto *receiver = new Receiver;
    receiver->moveToThread(&thread);
    QTimer sender, blocked_sender;
    QObject::connect(&sender, &QTimer::timeout, receiver, [] {
        reach_step(3);
        await_step(4);
        CHECK(queued); /* data-race: signal */
    });
    QObject::connect(
        &blocked_sender, &QTimer::timeout, receiver, [] { blocking = blocking + 1; },
        Qt::BlockingQueuedConnection);
    queued = 1;
    emit_timeout(&sender);
    await_step(3);
    if (IS_TWIN)
        queued = 2; /* data-race: signal */
    reach_step(4);
    blocking = blocking + 1;
    emit_timeout(&blocked_sender);
    blocking = blocking + 1;
    QMetaObject::invokeMethod(
        receiver, [] { blocking = blocking + 1; }, Qt::BlockingQueuedConnection);
    CHECK(blocking == 4);
    receiver->posted = 1;
    QCoreApplication::postEvent(receiver, new QEvent(QEvent::User));

    QEventLoop loop;
    QObject::connect(&thread, &QThread::finished, &loop, [&] { last = last + 1, loop.quit(); });
    QObject::connect(&thread, &QThread::finished, receiver, &QObject::deleteLater);
    invoked = 1;
    QTimer::singleShot(1, receiver, [&] { last = invoked, thread.quit(); });
    loop.exec();
    thread.wait();
}

int main(int count, char **arguments) {
    QCoreApplication application(count, arguments);
    use_locks();
    use_locks(); /* with new locks in the same places */
    use_semaphore();
    use_pools();
    use_futures();
    use_events();
}
