//! Our machines against models of other people's.

pub mod book;
mod models;
mod quirks;
mod st_f1;
