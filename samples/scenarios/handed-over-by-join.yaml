about: >
  No lock guards result, so eraser warns. The fork and the join order every access, which
  racetrack and all the others take into account.
events:
  - main: write result, fork worker
  - worker: write result
  - worker: end
  - main: join worker
  - main: read result
