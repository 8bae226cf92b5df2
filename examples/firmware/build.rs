//! Gives each binary its own place in flash.

use std::{env, fs, io, path::PathBuf};

/// Name, origin and length. `src/image.rs` has the same addresses.
const PLACES: [(&str, u32, u32); 2] = [("bootloader", 0, 0x8000), ("hello", 0x8400, 0x3_7C00)];

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets OUT_DIR"));
    for (binary, origin, length) in PLACES {
        let folder = out.join(binary);
        fs::create_dir_all(&folder)?;
        let memory = format!(
            "MEMORY {{\n  FLASH : ORIGIN = {origin}, LENGTH = {length}\n  \
             RAM : ORIGIN = 0x20000000, LENGTH = 16K\n}}\n"
        );
        fs::write(folder.join("memory.x"), memory)?;
        println!("cargo::rustc-link-arg-bin={binary}=-L{}", folder.display());
    }
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
