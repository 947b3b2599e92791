about: >
  This run got through, so waitfor has nothing to say. spd predicts the deadlock: let each thread
  take its first lock.
events:
  - T1: lock A
  - T1: lock B
  - T1: unlock B, unlock A
  - T2: lock B
  - T2: lock A
  - T2: unlock A, unlock B
