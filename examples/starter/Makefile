# Needs Debian's gcc-sparc64-linux-gnu, which makes 32-bit code too. There is no C library.
CC = sparc64-linux-gnu-gcc
CFLAGS = -m32 -mno-v8plus -mcpu=leon -mfix-ut699 -O2 -g -Wall -ffreestanding -fno-pic
LDFLAGS = -nostdlib -static -no-pie -T src/link.ld -Wl,--build-id=none,--no-warn-rwx-segments,-z,max-page-size=16

app.elf: $(wildcard src/*)
	$(CC) $(CFLAGS) $(LDFLAGS) src/*.S src/*.c -o $@

run: app.elf
	npx radsparc run app.elf --board board.yaml --time-limit 1s || test $$? = 124

test: app.elf
	node --test test/heater.test.mjs

pytest: app.elf
	pytest --junitxml=junit.xml

campaign: app.elf
	npx radsparc campaign app.elf --board board.yaml --time-limit 1s --sites registers,state --runs 500 --out upsets

clean:
	rm -rf app.elf junit.xml upsets

.PHONY: run test pytest campaign clean
