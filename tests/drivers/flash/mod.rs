//! The flash sinks, on a mock flash.
