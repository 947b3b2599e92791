about: >
  The writes of data hold no lock and only a lock orders them, so hybrid and eraser warn. But T2
  has read ready, so its section must come second. wcp, syncp and reorder see that.
events:
  - T1: write data
  - T1: lock M, write ready, unlock
  - T2: lock M, read ready, unlock
  - T2: write data
