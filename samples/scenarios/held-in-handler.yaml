about: >
  T2's handler takes A, and T1 could have sent the signal while T2 held A.
events:
  - T1: fork T2
  - T2: lock A, unlock
  - T1: signal HUP masks
  - T2: wait HUP interrupts, lock A, unlock, signal HUP returns
