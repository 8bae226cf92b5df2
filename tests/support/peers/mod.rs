//! Models of other people's senders and receivers. They share no code with the crate.
//!
//! There is one classic sender and one classic receiver, and a peer is a row of quirks for one of
//! them. The rows follow each peer's source and its users' reports. They are not those peers.

mod port;
pub mod receiver;
pub mod receivers;
pub mod sender;
pub mod senders;

pub use port::Running;
pub use receiver::ReceiverModel;
pub use sender::SenderModel;

/// What a peer without a timer waits before its user gives up. It outlasts our timeouts.
const FOR_EVER_MS: u32 = 150_000;

/// The error is why the model gave up.
type Step<T = ()> = Result<T, &'static str>;
