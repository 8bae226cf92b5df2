//! One turn of the loop inside a machine's `poll`.

/// What `poll` does after a machine has looked for its next byte or event.
#[derive(Clone, Copy)]
pub(crate) enum Step {
    /// There was one, and it has been handled. Go round again.
    Continue,
    /// There was none. Tell the caller to wait.
    Wait { ms: u32 },
}
