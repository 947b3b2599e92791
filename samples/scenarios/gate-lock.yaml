about: >
  The two threads take A and B in opposite orders, so lockgraph sees a cycle. But both hold Gate
  meanwhile, and only one can be inside. locktree and spd know that, and stay silent.
events:
  - T1: lock Gate
  - T1: lock A
  - T1: lock B
  - T1: unlock B, unlock A, unlock Gate
  - T2: lock Gate
  - T2: lock B
  - T2: lock A
  - T2: unlock A, unlock B, unlock Gate
