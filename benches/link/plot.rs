//! Efficiency against bit error rate, as SVG.

/// Told apart by dashes too, for print and for colour-blind readers.
const STYLES: [(&str, &str); 4] =
    [("#0072B2", "none"), ("#D55E00", "8 4"), ("#009E73", "2 3"), ("#666666", "10 3 2 3")];

fn x(ber: f64) -> f64 {
    70.0 + (ber.log10() + 6.0) * 180.0
}

fn y(efficiency: f64) -> f64 {
    340.0 - efficiency * 300.0
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.0}" y="{y:.0}" text-anchor="{anchor}">{words}</text>"#)
}

fn path(points: &[(f64, f64)], (colour, dashes): (&str, &str), width: u8) -> String {
    let points: Vec<_> = points.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!(
        r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"/>"#,
        points.join(" ")
    )
}

pub fn svg(names: [&str; 4], points: &[(f64, [f64; 4])]) -> String {
    let (grid, left, right) = (("#DDDDDD", "none"), x(1e-6), x(5e-4));
    let mut parts = vec![
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 400" font-family="sans-serif" font-size="13">"#.into(),
        r#"<rect width="700" height="400" fill="white"/>"#.into(),
        text(left, 22.0, "start", "Efficiency of a 64 KiB file at 115200 baud (median; a failed run counts as 0)"),
        text((left + right) / 2.0, 385.0, "middle", "bit error rate"),
    ];
    for level in [0.0, 0.2, 0.4, 0.6, 0.8, 1.0] {
        parts.push(path(&[(left, y(level)), (right, y(level))], grid, 1));
        parts.push(text(left - 8.0, y(level) + 4.0, "end", &format!("{level:.1}")));
    }
    for &(ber, _) in points {
        parts.push(path(&[(x(ber), y(0.0)), (x(ber), y(1.0))], grid, 1));
        parts.push(text(x(ber), 360.0, "middle", &format!("{ber:e}")));
    }
    for (index, (name, style)) in names.into_iter().zip(STYLES).enumerate() {
        let curve: Vec<_> = points.iter().map(|(ber, row)| (x(*ber), y(row[index]))).collect();
        let legend = 60.0 + 24.0 * index as f64;
        parts.push(path(&curve, style, 2));
        parts.push(path(&[(right + 16.0, legend), (right + 50.0, legend)], style, 2));
        parts.push(text(right + 56.0, legend + 4.0, "start", name));
    }
    parts.join("\n") + "\n</svg>\n"
}
