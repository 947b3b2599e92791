about: >
  T3 is a forked copy of T1, and takes a lock that T2 could have held at the fork.
addresses: true
events:
  - T1: process 100 "server", fork T2
  - T2: lock 0x1000, unlock
  - T3: process 101 parent T1 forked "server", lock 0x1000, unlock, process-end 0
  - T1: process-end 0
