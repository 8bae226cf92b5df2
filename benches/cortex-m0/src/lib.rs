//! Firmware as the manual teaches it. Each program in `bin/` runs one function from here.

#![no_std]
#![deny(unsafe_code)]

#[allow(unsafe_code)]
pub mod board;
pub mod every_mode;
pub mod receive;
pub mod send;

/// Makes a program that reports the value of `$run`, and stops.
#[macro_export]
macro_rules! program {
    ($run:expr) => {
        #[cortex_m_rt::entry]
        fn main() -> ! {
            $crate::board::exit(u32::from($run))
        }
    };
}
