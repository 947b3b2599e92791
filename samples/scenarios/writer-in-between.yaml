about: >
  T1 reads a writer-preferring lock twice. If T2 asks to write it in between, the second read
  waits behind T2, and T2 for the first. With one lock only, lockgraph has no cycle.
events:
  - T1: lock A shared writer-rwlock
  - T1: lock A shared, unlock A, unlock A
  - T2: lock A, unlock
