/* The build defines the board's addresses. The arena is all RAM between the variables and the stack's guard. */
ENTRY(reset)
SECTIONS {
    . = flash_start;
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) }
    .ARM.exidx : { *(.ARM.exidx*) }
    data_load = ALIGN(4); /* the variables' first values lie here in flash, and reset() copies them */

    . = ram_start;
    .noinit . (NOLOAD) : { *(.noinit) . = ALIGN(8); }
    .data . : AT(data_load) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; }
    .bss . (NOLOAD) : { *(.bss*) *(COMMON) . = ALIGN(8); bss_end = .; }

    stack_top = ram_start + ram_size;
    stack_bottom = (stack_top - stack_size) & ~255; /* the MPU wants a region at a multiple of its size */
    stack_guard = stack_bottom - 256;
    ASSERT(bss_end <= stack_guard, "the firmware's variables and its stack do not fit the RAM")
}
