version: 1
runs: 200
seed: 7
sites:
  registers: 1
  table: 0.5 # a variable
bursts: { 1: 9, 2: 1 }
times:
  - { to: 100us, weight: 2 }
  - { from: 100us }
result: [output, total]
protection: both
hang-factor: 3
rate: 1e-7
