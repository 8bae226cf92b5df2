//! Timing: a warm-up, repeated samples, the median and the spread.

#![allow(dead_code, reason = "each benchmark needs a different part")]

use std::time::{Duration, Instant};

const WARM_UP: Duration = Duration::from_millis(100);
const SAMPLE: Duration = Duration::from_millis(10);
const SAMPLES: usize = 41;

/// Whether `name` contains the word given after `cargo bench --`, if any.
pub fn is_selected(name: &str) -> bool {
    let filter = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    filter.is_none_or(|filter| name.contains(&filter))
}

pub fn median(values: &mut [f64]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Runs something many times over, and gives the seconds that one run takes.
fn sampler(mut run: impl FnMut()) -> impl FnMut() -> f64 {
    let (start, mut runs) = (Instant::now(), 0_u32);
    while start.elapsed() < WARM_UP {
        run();
        runs += 1;
    }
    let batch = (f64::from(runs) * SAMPLE.div_duration_f64(start.elapsed())).ceil();
    move || {
        let start = Instant::now();
        (0..batch as u64).for_each(|_| run());
        start.elapsed().as_secs_f64() / batch
    }
}

/// Times `run` over `bytes` bytes, and prints its time as a multiple of `baseline`'s. The two
/// take turns, so that a change in the machine's speed reaches both.
pub fn compare(name: &str, bytes: usize, run: impl FnMut(), baseline: (&str, impl FnMut())) {
    if !is_selected(name) {
        return;
    }
    let (mut run, mut other) = (sampler(run), sampler(baseline.1));
    let (mut times, mut ratios): (Vec<_>, Vec<_>) =
        (0..SAMPLES).map(|_| (run(), other())).map(|(time, other)| (time, time / other)).unzip();
    let time = median(&mut times);
    let spread = (times[SAMPLES * 3 / 4] - times[SAMPLES / 4]) / 2.0 / time;
    println!(
        "{name:<32} {:>12.0} ns ±{:>4.1}% {:>6.2} GB/s {:>6.2}× the time of {}",
        time * 1e9,
        spread * 100.0,
        bytes as f64 / time / 1e9,
        median(&mut ratios),
        baseline.0,
    );
}

/// The CRC as the peers compute it: one table look-up a byte.
pub fn byte_table_crc(bytes: &[u8]) -> u16 {
    static TABLE: [u16; 256] = {
        let (mut table, mut step) = ([0; 256], 0);
        while step < 256 * 8 {
            let crc = if step % 8 == 0 { (step as u16 / 8) << 8 } else { table[step / 8] };
            table[step / 8] = if crc & 0x8000 == 0 { crc << 1 } else { crc << 1 ^ 0x1021 };
            step += 1;
        }
        table
    };
    bytes.iter().fold(0, |crc, &byte| crc << 8 ^ TABLE[usize::from((crc >> 8) as u8 ^ byte)])
}
