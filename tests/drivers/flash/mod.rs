//! The flash sink and source, blocking and async, on a mock flash.

pub mod mock;
mod properties;
mod record;
mod refusals;
mod rig;
mod source;
mod transfers;

#[cfg(feature = "embedded-storage")]
mock::implement_errors!(embedded_storage);
#[cfg(not(feature = "embedded-storage"))]
mock::implement_errors!(embedded_storage_async);
#[cfg(feature = "embedded-storage")]
mock::implement_flash!(embedded_storage);
#[cfg(feature = "embedded-storage-async")]
mock::implement_flash!(embedded_storage_async, async, await);
