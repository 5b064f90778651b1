//! Device contexts, and presenting to them. A frame is a DIB section that is rendered in place and
//! shown by `BitBlt`.

use std::ffi::c_void;
use std::ptr::{NonNull, null, null_mut};
use std::sync::Arc;

use ferrogl_format::Format;
use ferrogl_render::{Image, Intent, OutOfMemory, PADDING, Renderer};
use windows_sys::Win32::Foundation::{HWND, RECT};
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::UI::WindowsAndMessaging::*;

use crate::winsys::target::{Area, Frame, Size, Target};

/// An `HDC`. GDI checks it, so any value is safe to use.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Dc(pub usize);

impl Dc {
    pub fn raw(self) -> HDC {
        self.0 as HDC
    }

    /// The object of a kind that is selected into it.
    pub fn selected(self, kind: OBJ_TYPE) -> HGDIOBJ {
        // SAFETY: GDI checks the handle.
        unsafe { GetCurrentObject(self.raw(), kind as u32) }
    }
}

/// A memory device context of our own.
pub struct MemoryDc(pub Dc);

impl MemoryDc {
    pub fn new() -> Option<MemoryDc> {
        // SAFETY: no window stands for the screen. One made from no device context would die with
        // this thread.
        let dc = unsafe {
            let screen = GetDC(null_mut());
            let dc = CreateCompatibleDC(screen);
            ReleaseDC(null_mut(), screen);
            dc
        };
        (!dc.is_null()).then(|| MemoryDc(Dc(dc.addr())))
    }
}

impl Drop for MemoryDc {
    fn drop(&mut self) {
        // SAFETY: it is ours.
        unsafe { DeleteDC(self.0.raw()) };
    }
}

/// A GDI object of our own. It must outlive any device context that it is selected into.
pub struct Object(usize);

impl Object {
    pub fn own(handle: HGDIOBJ) -> Option<Object> {
        (!handle.is_null()).then(|| Object(handle.addr()))
    }

    pub fn select_into(&self, dc: &MemoryDc) {
        // SAFETY: both are ours.
        unsafe { SelectObject(dc.0.raw(), self.0 as HGDIOBJ) };
    }
}

impl Drop for Object {
    fn drop(&mut self) {
        // SAFETY: it is ours.
        unsafe { DeleteObject(self.0 as HGDIOBJ) };
    }
}

/// A zeroed DIB section, top row first, with a device context that draws to it. With one bit a
/// pixel, set is white.
pub struct Dib {
    pub dc: MemoryDc,
    _bitmap: Object,
    start: usize,
    pub row_bytes: usize,
    rows: usize,
}

impl Dib {
    pub fn new([width, height]: Size, bits: u16) -> Option<Dib> {
        #[repr(C)]
        struct Info(BITMAPINFOHEADER, [u32; 2]);
        let header = BITMAPINFOHEADER {
            biSize: size_of::<BITMAPINFOHEADER>() as u32,
            biWidth: width.try_into().ok()?,
            biHeight: -i32::try_from(height).ok()?,
            biPlanes: 1,
            biBitCount: bits,
            biCompression: BI_RGB,
            ..Default::default()
        };
        let info = Info(header, [0, 0xff_ffff]);
        let mut start = null_mut::<c_void>();
        // SAFETY: the header is followed by as many colours as it can need.
        let bitmap = unsafe {
            CreateDIBSection(
                null_mut(),
                (&raw const info).cast(),
                DIB_RGB_COLORS,
                &mut start,
                null_mut(),
                0,
            )
        };
        let bitmap = Object::own(bitmap)?;
        let dc = MemoryDc::new()?;
        bitmap.select_into(&dc);
        let row_bytes = (width as usize * usize::from(bits)).div_ceil(32) * 4;
        Some(Dib {
            dc,
            _bitmap: bitmap,
            start: start.expose_provenance(),
            row_bytes,
            rows: height as usize,
        })
    }

    /// Once GDI has finished with them.
    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the section has this many, and GDI only touches them through `dc`.
        unsafe {
            GdiFlush();
            std::slice::from_raw_parts_mut(self.start as *mut u8, self.row_bytes * self.rows)
        }
    }
}

/// What a pixel format belongs to: a window, whichever of its device contexts is used, or a memory
/// device context.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Native {
    Window(usize),
    Memory(Dc),
}

impl Native {
    pub fn of(dc: Dc) -> Option<Native> {
        // SAFETY: Windows checks the handle.
        let window = unsafe { WindowFromDC(dc.raw()) };
        Some(if window.is_null() {
            Native::Memory(dc)
        } else {
            Native::Window(window.addr())
        })
        .filter(|native| native.size().is_some())
    }

    /// Of the client area, or of the selected bitmap. `None` once it has been destroyed.
    pub fn size(self) -> Option<Size> {
        let mut area = RECT::default();
        let mut bitmap = BITMAP::default();
        // SAFETY: Windows checks the handles, and the results have the sizes that the calls need.
        let size = unsafe {
            match self {
                Native::Window(window) => (GetClientRect(window as HWND, &mut area) != 0)
                    .then_some([area.right, area.bottom]),
                Native::Memory(dc) => (GetObjectType(dc.raw()) == OBJ_MEMDC as u32
                    && GetObjectW(
                        dc.selected(OBJ_BITMAP),
                        size_of::<BITMAP>() as i32,
                        (&raw mut bitmap).cast(),
                    ) != 0)
                    .then_some([bitmap.bmWidth, bitmap.bmHeight]),
            }
        };
        size.map(|size| size.map(|side| side.max(1) as u32))
    }

    /// Lends a device context whose units are pixels from the top left, whatever the application
    /// has done to its own.
    fn with_dc(self, work: impl FnOnce(HDC)) {
        // SAFETY: Windows checks the handles, and each change is undone.
        unsafe {
            match self {
                Native::Window(window) => {
                    let style = GetWindowLongW(window as HWND, GWL_STYLE) as u32;
                    let clip = |wanted, flag| if style & wanted != 0 { flag } else { 0 };
                    let flags = DCX_CACHE
                        | clip(WS_CLIPCHILDREN, DCX_CLIPCHILDREN)
                        | clip(WS_CLIPSIBLINGS, DCX_CLIPSIBLINGS);
                    let dc = GetDCEx(window as HWND, null_mut(), flags);
                    SetLayout(dc, 0);
                    work(dc);
                    ReleaseDC(window as HWND, dc);
                }
                Native::Memory(dc) => {
                    let dc = dc.raw();
                    let saved = SaveDC(dc);
                    SetMapMode(dc, MM_TEXT);
                    SetWindowOrgEx(dc, 0, 0, null_mut());
                    SetViewportOrgEx(dc, 0, 0, null_mut());
                    ModifyWorldTransform(dc, null(), MWT_IDENTITY);
                    work(dc);
                    RestoreDC(dc, saved);
                }
            }
            GdiFlush();
        }
    }
}

pub struct Canvas {
    pub native: Native,
    /// Of a memory device context. Frames go nowhere while the application has another selected.
    pub bitmap: usize,
}

impl Canvas {
    pub fn bitmap_of(native: Native) -> usize {
        if let Native::Memory(dc) = native {
            dc.selected(OBJ_BITMAP).addr()
        } else {
            0
        }
    }

    /// `order` turns the frame's device context and the target's into the source and the
    /// destination.
    fn copy(&self, frame: &Frame, order: fn(HDC, HDC) -> [HDC; 2]) {
        let dib = frame
            .attachment
            .as_ref()
            .and_then(|attachment| attachment.downcast_ref::<Arc<Dib>>());
        let Some(dib) = dib.filter(|_| Canvas::bitmap_of(self.native) == self.bitmap) else {
            return;
        };
        let width = frame.image.width() as i32;
        let height = frame.image.height() as i32;
        self.native.with_dc(|dc| {
            let [from, to] = order(dib.dc.0.raw(), dc);
            // SAFETY: GDI checks the handles, and clips to both bitmaps.
            unsafe { BitBlt(to, 0, 0, width, height, from, 0, 0, SRCCOPY) };
        });
    }
}

impl Target for Canvas {
    fn native(&self) -> usize {
        self.bitmap
    }

    fn is_window(&self) -> bool {
        matches!(self.native, Native::Window(_))
    }

    fn is_shared(&self) -> bool {
        !self.is_window()
    }

    fn size_after(&self, meanwhile: &mut dyn FnMut()) -> Option<Size> {
        meanwhile();
        self.native.size()
    }

    fn new_frame(
        &self,
        format: Format,
        size @ [width, height]: Size,
    ) -> Result<Frame, OutOfMemory> {
        // Rows start on cache lines, and one more at the end is the padding.
        let width = width.next_multiple_of((PADDING / format.bytes()) as u32);
        let mut dib = Dib::new([width, height + 1], 32).ok_or(OutOfMemory)?;
        let start = NonNull::from(dib.bytes()).cast();
        let row_bytes = dib.row_bytes;
        let dib = Arc::new(dib);
        // SAFETY: the section has room for the rows and the padding, and lives as long as the
        // image.
        let image =
            unsafe { Image::external(format, size, start, row_bytes, true, Box::new(dib.clone())) };
        Ok(Frame {
            image,
            attachment: Some(Box::new(dib)),
        })
    }

    fn present(&self, renderer: &mut Renderer, frame: &Frame, _damage: &[Area]) {
        renderer.map(&frame.image, Intent::Read);
        self.copy(frame, |ours, theirs| [ours, theirs]);
    }

    fn fetch(&self, renderer: &mut Renderer, frame: &Frame) {
        renderer.map(&frame.image, Intent::Write);
        self.copy(frame, |ours, theirs| [theirs, ours]);
    }
}
