/* The build defines the board's addresses. The arena is all RAM between the variables and the stack. */
ENTRY(reset)
SECTIONS {
    . = flash_start;
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) }
    .ARM.exidx : { *(.ARM.exidx*) }
    data_load = ALIGN(4); /* the variables' first values lie here in flash, and reset() copies them */

    . = ram_start;
    .data . : AT(data_load) { data_start = .; *(.data*) . = ALIGN(4); data_end = .; }
    .bss . (NOLOAD) : { *(.bss*) *(COMMON) . = ALIGN(8); bss_end = .; }

    stack_top = ram_start + ram_size;
    stack_bottom = stack_top - stack_size;
    ASSERT(bss_end <= stack_bottom, "the firmware's variables and its stack do not fit the RAM")
}
