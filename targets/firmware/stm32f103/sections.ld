/* The layout that every image for this chip shares. The script that includes this one gives FLASH. */
MEMORY
{
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 20K
}

/* In the last page of 64 KiB. */
calibration_word = 0x0800FC00;

REGION_ALIAS("WORK", RAM);
INCLUDE stm32/layout.ld
