//! The ratios as a bar chart.

const ROW: usize = 24;
const LEFT: f64 = 120.0;
const BARS: f64 = 520.0;

pub fn svg(ratios: &[(&str, f64)]) -> String {
    let mut ratios = ratios.to_vec();
    ratios.sort_by(|a, b| b.1.total_cmp(&a.1));
    let unit = BARS / ratios.first().map_or(1.0, |bar| bar.1.max(1.0));
    let bottom = ROW * ratios.len() + 12;
    let bars = ratios.iter().enumerate().map(|(row, (name, ratio))| {
        let top = ROW * row + 12;
        let line = ROW * row + 25;
        let length = ratio * unit;
        format!(
            "<text x='{}' y='{line}' text-anchor='end'>{name}</text>\
             <rect x='{LEFT}' y='{top}' width='{length:.1}' height='17' fill='#c8571e'/>\
             <text x='{:.1}' y='{line}'>{ratio:.1}×</text>\n",
            LEFT - 8.0,
            LEFT + length + 6.0
        )
    });
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='700' height='{}' font-family='sans-serif' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{}\
         <path d='M{peer:.1} 6V{bottom}' stroke='black' stroke-dasharray='3'/>\
         <text x='{peer:.1}' y='{}' text-anchor='middle'>llvmpipe</text>\n</svg>\n",
        bottom + 26,
        bars.collect::<String>(),
        bottom + 16,
        peer = LEFT + unit
    )
}
