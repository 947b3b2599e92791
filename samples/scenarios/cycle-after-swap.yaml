about: >
  T2 can only reach its inversion if its short section on A runs before T1's, which is not the
  recorded order. spd never swaps sections and finds no schedule; reorder does.
events:
  - T1: lock A
  - T1: lock B
  - T1: unlock B, unlock A
  - T2: lock A, unlock A
  - T2: lock B
  - T2: lock A
  - T2: unlock A, unlock B
