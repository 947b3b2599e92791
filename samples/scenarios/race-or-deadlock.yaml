about: >
  wcp reports a race on x that no schedule reaches. What it promises is a race or a deadlock, and
  here it is a deadlock, which spd predicts.
events:
  - T1: lock A
  - T1: lock B, unlock B
  - T1: write x
  - T1: unlock A
  - T2: lock B
  - T2: lock A, unlock A
  - T2: write x
  - T2: unlock B
