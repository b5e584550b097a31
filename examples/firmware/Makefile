CC = arm-none-eabi-gcc
CFLAGS = -mcpu=cortex-m3 -mthumb -Os --specs=nano.specs

firmware.elf: firmware.o firmware.ld
	$(CC) $(CFLAGS) -nostartfiles -T firmware.ld -Wl,--gc-sections firmware.o -o $@
