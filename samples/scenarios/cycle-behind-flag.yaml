about: >
  lockgraph and locktree see a cycle. But T2 asks for A only after it has read done, which T1
  writes when it already has both locks. No schedule blocks both, so spd stays silent.
events:
  - T1: lock A
  - T1: lock B
  - T1: write done, unlock B, unlock A
  - T2: lock B, read done
  - T2: lock A
  - T2: unlock A, unlock B
