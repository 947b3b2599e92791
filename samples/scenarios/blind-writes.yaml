about: >
  Both sections write last, so wcp keeps them in order and misses the race on x. Nobody reads
  last, so syncp may leave T1's section out, and finds it.
events:
  - T1: write x
  - T1: lock M, write last, unlock
  - T2: lock M, write last, unlock
  - T2: write x
