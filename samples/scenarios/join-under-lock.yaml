about: >
  T1 holds A while it waits for T2, which was lucky to have taken A before. No lock is taken
  inside another, so lockgraph has no edge at all.
events:
  - T1: fork T2
  - T2: lock A, unlock
  - T1: lock A, join T2, unlock
