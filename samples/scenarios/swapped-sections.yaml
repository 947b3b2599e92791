about: >
  The writes only meet if T2's section runs before T1's. syncp never swaps sections and misses the
  race. wcp suspects it, and reorder proves it.
events:
  - T1: lock M
  - T1: write x
  - T1: unlock M
  - T2: lock M, unlock
  - T2: write x
