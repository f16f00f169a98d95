/* The sections of every STM32 image. The chip gives FLASH, RAM, and WORK for the stack and the zeroed variables. */
ENTRY(on_reset)
stack_top = ORIGIN(WORK) + LENGTH(WORK);

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(4); } > FLASH
    .data : { data_start = .; *(.data*) . = ALIGN(4); data_end = .; } > RAM AT > FLASH
    data_image = LOADADDR(.data);
    .bss (NOLOAD) : { bss_start = .; *(.bss*) *(COMMON) . = ALIGN(4); bss_end = .; } > WORK
}
