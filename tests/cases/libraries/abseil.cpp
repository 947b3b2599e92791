/* expect: none */
/* twin: data-race */
/* needs: absl_synchronization */

#include <absl/base/call_once.h>
#include <absl/synchronization/barrier.h>
#include <absl/synchronization/blocking_counter.h>
#include <absl/synchronization/notification.h>
#include <thread>

#include "twin.h"

static absl::Mutex mutex;
static volatile int awaited, signalled, notified, polled, counted, met[2], set_up;
static bool is_ready, is_signalled;

template <class One, class Other> static void together(One one, Other other) {
    std::thread thread(one);
    other();
    thread.join();
}

int main() {
    together(
        [] {
            awaited = 1;
            absl::MutexLock held(&mutex);
            is_ready = true;
        },
        [] {
            mutex.ReaderLock();
            mutex.Await(absl::Condition(&is_ready));
            mutex.ReaderUnlock();
            CHECK(awaited);
            mutex.LockWhen(absl::Condition(&is_ready));
            mutex.Unlock();
        });

    absl::CondVar changed;
    together(
        [&] {
            signalled = 1;
            absl::MutexLock held(&mutex);
            is_signalled = true;
            changed.Signal();
        },
        [&] {
            absl::MutexLock held(&mutex);
            while (!is_signalled)
                changed.WaitWithTimeout(&mutex, absl::Seconds(1));
            CHECK(signalled);
        });

    absl::Notification first, second;
    together(
        [&] {
            notified = 1;
            first.Notify();
            if (IS_TWIN)
                notified = 2; /* data-race: notification */
            reach_step(1);
            polled = 1;
            second.Notify();
        },
        [&] {
            await_step(1);
            first.WaitForNotification();
            CHECK(notified); /* data-race: notification */
            NAP_UNTIL(second.HasBeenNotified());
            CHECK(polled);
        });

    absl::BlockingCounter counter(1);
    together(
        [&] {
            counted = 1;
            counter.DecrementCount();
            if (IS_TWIN)
                counted = 2; /* data-race: counter */
        },
        [&] {
            counter.Wait();
            CHECK(counted); /* data-race: counter */
        });

    absl::Barrier barrier(2);
    absl::once_flag once;
    auto meet = [&](int own) {
        met[own] = 1;
        barrier.Block();
        CHECK(met[1 - own]);
        absl::call_once(once, [] {
            nap();
            set_up = 1;
        });
        CHECK(set_up);
    };
    together([&] { meet(0); }, [&] { meet(1); });
}
