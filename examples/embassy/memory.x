/* The application runs from the bootloader's active partition. `src/image.rs` has the same
   addresses, and `src/main.rs` the other partitions. */
MEMORY {
  FLASH : ORIGIN = 0x10007000, LENGTH = 512K
  RAM : ORIGIN = 0x20000000, LENGTH = 256K
}
