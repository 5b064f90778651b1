//! `FERROGL_DUMP_FRAMES=DIR` writes each presented frame as a PNG.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};

use ferrogl_format::{Converter, DataType, Layout, Order};
use ferrogl_render::{Image, Intent, Renderer};
use parking_lot::Mutex;

static FOLDER: LazyLock<Option<PathBuf>> = LazyLock::new(|| {
    std::env::var_os("FERROGL_DUMP_FRAMES")
        .filter(|name| !name.is_empty())
        .map(PathBuf::from)
});

pub fn is_wanted() -> bool {
    FOLDER.is_some()
}

/// An image's pixels as bytes, top row first.
pub fn top_down_bytes(renderer: &mut Renderer, image: &Arc<Image>, order: Order) -> Vec<u8> {
    let layout = Layout::new(order, DataType::U8);
    let width = image.width() as usize;
    let converter = Converter::new(image.format().linear(), layout);
    let mapped = renderer.map(image, Intent::Read);
    let mut bytes = vec![0; width * layout.bytes() * image.height() as usize];
    for (y, row) in (0..image.height())
        .rev()
        .zip(bytes.chunks_mut((width * layout.bytes()).max(1)))
    {
        converter.row(mapped.row(0, y), row, width);
    }
    bytes
}

fn write(renderer: &mut Renderer, image: &Arc<Image>, folder: &Path) -> io::Result<()> {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    fs::create_dir_all(folder)?;
    let path = folder.join(format!(
        "{}-{:06}.png",
        std::process::id(),
        NEXT.fetch_add(1, Ordering::Relaxed)
    ));
    // Renamed when whole, for those who watch the folder or kill the program.
    let partial = path.with_extension("part");
    let mut encoder = png::Encoder::new(
        BufWriter::new(File::create(&partial)?),
        image.width(),
        image.height(),
    );
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&top_down_bytes(renderer, image, Order::Rgb))?;
    writer.finish()?;
    fs::rename(partial, path)
}

/// Gives up, with one warning, at the first frame that cannot be written.
pub fn frame(renderer: &mut Renderer, image: &Arc<Image>) {
    static FAILED: Mutex<bool> = Mutex::new(false);
    let Some(folder) = FOLDER
        .as_ref()
        .filter(|_| image.width() > 0 && image.height() > 0)
    else {
        return;
    };
    let mut failed = FAILED.lock();
    if !*failed && let Err(error) = write(renderer, image, folder) {
        log::error!(
            "FERROGL_DUMP_FRAMES={} cannot be written to ({error}); dumping no frames",
            folder.display()
        );
        *failed = true;
    }
}
