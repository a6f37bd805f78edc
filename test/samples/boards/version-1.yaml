# An ERC32 computer with slow memory.
version: 1
chip: erc32
clock: 20MHz
ram-size: 4M
prom-size: 0x80000
prom-width: 8
ram-read-waits: 1
ram-write-waits: 2
edac: off
uart-mode: exact
