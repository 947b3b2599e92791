about: Every kind of event. trace-2.snarl is this in version 2 of the format.
version: 1
addresses: true
order: segments
modules:
- {path: /opt/bank/bank, build-id: 5eed, flags: 1}
globals:
- {name: balance, module: 1, offset: 0x4010, size: 8}
frames:
- {function: main, file: bank.c, line: 30, column: 5, module: 1, offset: 0x1200, flags: 1, hash: 7}
- {function: deposit, file: bank.c, line: 12, module: 1, offset: 0x1100, flags: 1, hash: 8,
   signature: deposit(long), relative-file: src/bank.c}
- {module: 1, offset: 0x1300, flags: 2}
sites:
- {frame: 1}
- {frame: 2, caller: 1}
- {frame: 3, caller: 2}
sources:
- {file: bank.c, line: 12, text: "balance += amount;"}
fields:
- {kind: 1, size: 4}
- {name: parts, type: 1, size: 8}
- {name: lock, previous: 2, offset: 8, size: 40}
global-types:
- {module: 1, offset: 0x4010, type: 1}
expressions:
- {function: main, file: bank.c, line: 30, kind: 1, text: ledger, type: 3, stride: 48}
events:
- T0: process 4711 "bank --tellers 2", module-load 0x555500000000 1, start 4711 site 0
- T0: allocate 0x7f0000000000 8388608 stack, allocate 0x9000 256, time 10 site 1
- T0: lock-init 0x9000 checking robust, init 0x9040 2 barrier, init 0x9080 0 semaphore site 1
- T0: fork T1, fork T2 detached task, name T1 "teller", name 0x9000 lock "ledger" site 1
- T1: start 4712, lock 0x9000, read 0x555500004010 8, write 0x555500004010 8, unlock site 2
- T2: lock 0x9000, read 0x555500004010 8, write 0x555500004010 8 site 2
- T1: lock-failed 0x9000 try, request 0x9000 site 2
- T2: unlock, post 0x9080, end site 2
- T1: lock 0x9000, cond-wait 0x90c0 0x9000 site 3
- T0: sem-wait 0x9080, notify 0x90c0, write 0x555500004010 4 repeated site 1
- T1: cond-wake 0x90c0 0x9000, unlock, wait-failed 0x9080, arrive 0x9040 site 3
- T0: arrive 0x9040, depart 0x9040, store 0xa000 4 release, fence, fence membarrier, update 0xa000 4 site 1
- T1: depart 0x9040, load 0xa000 4 acquire, read 0xb000 4096 merged, rdlock 0xc000, unlock site 2
- T0: join-request T1 timed, join-failed T1, join-request T1, time 250 site 1
- T1: signal 0xfedcba9876543210 kernel, benign 0xb000 8, end site 2
- T0: join T1, destroy 0x9040, lock-destroy 0x9000, free 0x9000 256 site 1
- T3: start 4713 site 0
- T0: detach T3, lost 3 "a signal handler interrupted", limit "a static child" site 1
- T0: interrupt 15, suppressions origin rules.supp, suppressions rules "race:deposit" site 0
- T0: backing 0xffff800000000000 /dev/shm/bank, allocate 0xffff800000000000 4096 mapping site 0
- T0: mark paused, unseen 1 "spin_lock" atomic site 1
- T4: process 4720 parent T0 forked "bank", process-end 9 hung site 0
- T0: module-unload 0x555500000000 1, process-end 0 site 0
