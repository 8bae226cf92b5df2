//! The hardware of a micro:bit v1 (nRF51822), and the image in its flash.

#![no_std]

pub mod clock;
pub mod flash;
pub mod image;
mod register;
pub mod uart;
