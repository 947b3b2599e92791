about: >
  The buffer goes back and forth through two semaphores. eraser and racetrack know nothing of
  those and warn; hybrid follows them and stays silent.
events:
  - producer: write buffer, post Full
  - consumer: sem-wait Full, write buffer, post Empty
  - producer: sem-wait Empty, write buffer, post Full
  - consumer: sem-wait Full, write buffer, post Empty
