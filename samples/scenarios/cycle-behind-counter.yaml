about: >
  T2 reads a count that T1 wrote after it had both locks, and tests it. To spd that orders the
  threads. But the test governs no lock call, so inversion predicts the deadlock, and says what it
  assumes.
events:
  - T1: lock A
  - T1: lock B
  - T1: unlock B, unlock A, lock stats, write requests, unlock stats
  - T2: lock stats, read requests incidental, unlock stats
  - T2: lock B
  - T2: lock A
  - T2: unlock A, unlock B
