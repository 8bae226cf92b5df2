//! Storing an image in NOR flash.
