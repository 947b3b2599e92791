about: >
  In this run the lock happens to order the writes, so vclock and shb see no race. The sections
  have nothing to do with each other: leave T1's out, and the writes meet. wcp and syncp find that.
events:
  - T1: write x
  - T1: lock Log, unlock
  - T2: lock Log, unlock
  - T2: write x
