about: >
  vclock reports two races. The one on data only follows from the one on ready: T2 reads data
  after it has seen T1's flag. shb reports the first alone. eraser misses both, since it takes a
  write that is then only read for an initialisation.
events:
  - T1: write data
  - T1: write ready
  - T2: read ready
  - T2: read data
