//! Our machines against models of other people's.
