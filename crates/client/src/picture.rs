//! Pixels that were read back.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::Path;

/// RGBA, bottom row first.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Picture {
    pub width: usize,
    pub pixels: Vec<[u8; 4]>,
}

impl Picture {
    pub fn at(&self, x: usize, y: usize) -> [u8; 4] {
        self.pixels[y * self.width + x]
    }

    /// Writes a PNG, without the alpha.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        let mut encoder = png::Encoder::new(
            BufWriter::new(File::create(path)?),
            self.width as u32,
            (self.pixels.len() / self.width) as u32,
        );
        encoder.set_color(png::ColorType::Rgb);
        let bytes: Vec<u8> = self
            .pixels
            .chunks(self.width)
            .rev()
            .flatten()
            .flat_map(|&[r, g, b, _]| [r, g, b])
            .collect();
        Ok(encoder.write_header()?.write_image_data(&bytes)?)
    }

    /// Reads what [`Self::save`] wrote.
    pub fn open(path: &Path) -> io::Result<Self> {
        let mut reader = png::Decoder::new(File::open(path)?).read_info()?;
        let mut bytes = vec![0; reader.output_buffer_size()];
        let width = reader.next_frame(&mut bytes)?.width as usize;
        let pixels = bytes
            .as_chunks()
            .0
            .chunks(width)
            .rev()
            .flatten()
            .map(|&[r, g, b]| [r, g, b, u8::MAX])
            .collect();
        Ok(Self { width, pixels })
    }

    /// The share of pixels in which some colour channel differs by more than `tolerance`.
    pub fn share_differing(&self, other: &Self, tolerance: u8) -> f64 {
        let differs =
            |(a, b): &(&[u8; 4], &[u8; 4])| (0..3).any(|i| a[i].abs_diff(b[i]) > tolerance);
        self.pixels
            .iter()
            .zip(&other.pixels)
            .filter(differs)
            .count() as f64
            / self.pixels.len() as f64
    }
}
