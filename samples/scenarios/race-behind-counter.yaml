about: >
  Both threads count a call under a lock, which orders their writes of limit in this run. The count
  is only stored again, so T2 need not see T1's, and syncp predicts the race.
events:
  - T1: write limit
  - T1: lock stats, read calls stored, write calls, unlock stats
  - T2: lock stats, read calls stored, write calls, unlock stats
  - T2: write limit
