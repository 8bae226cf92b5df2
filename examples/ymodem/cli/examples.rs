//! The examples at the end of `--help`.

pub const ALL: &str = "\
Examples:
  ymodem send --port /dev/ttyUSB0 image.bin
  ymodem receive --port COM3 --command 'sb log.txt' --dir logs
  ymodem check --run ./bootloader-for-host image.bin

`ymodem send --help` and so on have more.";

pub const SEND: &str = r"Examples:
  Send to a bootloader that is already waiting:
    ymodem send --port /dev/ttyUSB0 image.bin

  Stop U-Boot's autoboot, load an image, and succeed only if U-Boot prints its CRC:
    ymodem send --port /dev/ttyUSB0 --keys ' ' --until '=> ' --expect '{crc32}' \
      --command 'loady 0x40200000; crc32 0x40200000 $filesize' image.bin

  Choose 1 in a menu, send with XMODEM, and wait for the verdict:
    ymodem send --port COM3 --keys 1 --xmodem --expect 'image OK' --reject 'bad image' image.bin";

pub const RECEIVE: &str = "\
Examples:
  Fetch a file from a board's shell:
    ymodem receive --port /dev/ttyUSB0 --command 'sb /var/log/messages' --dir logs

  Take one file with XMODEM, through a console server:
    ymodem receive --port telnet://localhost:4444 --xmodem dump.bin";

pub const CHECK: &str = r"Examples:
  Check U-Boot, which shows what it has stored by its CRC:
    ymodem check --port /dev/ttyUSB0 --expect '{crc32}' \
      --command 'loady 0x40200000; crc32 0x40200000 $filesize' image.bin

  Check a board that has to be reset, and look at one case:
    ymodem check --port COM3 --reset 'st-flash reset' --keys u --case repeat --trace image.bin

  Check a bootloader that was built for the host, in CI:
    ymodem check --run ./bootloader-for-host --made-up-data --strict --json image.bin";
