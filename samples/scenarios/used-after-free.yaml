about: >
  The lock orders the free before the use, so there is no race. dangling sees that the block is dead.
events:
  - T1: lock Table, free entry, unlock
  - T2: lock Table, write entry, unlock
