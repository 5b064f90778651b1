//! wglUseFontOutlines: display lists of a TrueType font's characters, one unit to the em, as lines
//! or as solids.

use std::ptr::null_mut;

use bytemuck::pod_read_unaligned;
use ferrogl_gl::gl;
use lyon_tessellation::math::{Point, point};
use lyon_tessellation::path::iterator::PathIterator;
use lyon_tessellation::path::{Event, Path};
use lyon_tessellation::{BuffersBuilder, FillOptions, FillTessellator, FillVertex, VertexBuffers};
use windows_sys::Win32::Foundation::ERROR_INVALID_PARAMETER;
use windows_sys::Win32::Graphics::Gdi::*;
use windows_sys::Win32::Graphics::OpenGL::{GLYPHMETRICSFLOAT, POINTFLOAT};

use super::font::{Encoding, NO_FONT, characters};
use super::gdi::{MemoryDc, Object};
use super::{Bool, Dc, Error, WglResult, serve};
use crate::winsys::Out;

const WGL_FONT_LINES: i32 = 0;
const WGL_FONT_POLYGONS: i32 = 1;
/// The size in pixels at which outlines are fetched, which is the design grid of most fonts.
const EM: f32 = 2048.0;

/// The application's font at the size of [`EM`].
struct Font {
    dc: MemoryDc,
    _font: Object,
}

impl Font {
    fn like(dc: Dc) -> Option<Font> {
        let mut description = LOGFONTW::default();
        // SAFETY: GDI checks the handle, and the size is the description's.
        let font = unsafe {
            (GetObjectW(
                dc.selected(OBJ_FONT),
                size_of::<LOGFONTW>() as i32,
                (&raw mut description).cast(),
            ) != 0)
                .then_some(())?;
            CreateFontIndirectW(&LOGFONTW {
                lfHeight: -EM as i32,
                lfWidth: 0,
                lfEscapement: 0,
                lfOrientation: 0,
                ..description
            })
        };
        let font = Object::own(font)?;
        let dc = MemoryDc::new()?;
        font.select_into(&dc);
        Some(Font { dc, _font: font })
    }

    fn outline(&self, character: u16) -> Option<(Path, GLYPHMETRICSFLOAT)> {
        let one = FIXED { fract: 0, value: 1 };
        let mut metrics = GLYPHMETRICS::default();
        let identity = MAT2 {
            eM11: one,
            eM22: one,
            ..Default::default()
        };
        let mut fetch = |bytes: &mut [u8]| {
            let len = bytes.len() as u32;
            let start = if bytes.is_empty() {
                null_mut()
            } else {
                bytes.as_mut_ptr().cast()
            };
            // SAFETY: the length is the buffer's.
            let len = unsafe {
                GetGlyphOutlineW(
                    self.dc.0.raw(),
                    character.into(),
                    GGO_NATIVE | GGO_UNHINTED,
                    &mut metrics,
                    len,
                    start,
                    &identity,
                )
            };
            (len != GDI_ERROR as u32).then_some(len as usize)
        };
        let mut bytes = vec![0; fetch(&mut [])?];
        fetch(&mut bytes)?;
        let origin = metrics.gmptGlyphOrigin;
        let metrics = GLYPHMETRICSFLOAT {
            gmfBlackBoxX: metrics.gmBlackBoxX as f32 / EM,
            gmfBlackBoxY: metrics.gmBlackBoxY as f32 / EM,
            gmfptGlyphOrigin: POINTFLOAT {
                x: origin.x as f32 / EM,
                y: origin.y as f32 / EM,
            },
            gmfCellIncX: f32::from(metrics.gmCellIncX) / EM,
            gmfCellIncY: f32::from(metrics.gmCellIncY) / EM,
        };
        Some((parse(&bytes)?, metrics))
    }
}

fn take<T: bytemuck::Pod>(bytes: &mut &[u8]) -> Option<T> {
    bytes.split_off(..size_of::<T>()).map(pod_read_unaligned)
}

/// A `POINTFX`.
fn take_point(bytes: &mut &[u8]) -> Option<Point> {
    let [x, y] = take::<[i32; 2]>(bytes)?.map(|fixed| fixed as f32 / 65536.0);
    Some(point(x, y))
}

/// Each contour is a `TTPOLYGONHEADER` and then `TTPOLYCURVE`s.
fn parse(mut bytes: &[u8]) -> Option<Path> {
    let mut path = Path::builder();
    while let Some([len, _kind]) = take::<[u32; 2]>(&mut bytes) {
        let mut contour = bytes.split_off(..(len as usize).checked_sub(size_of::<[u32; 2]>())?)?;
        path.begin(take_point(&mut contour)?);
        while let Some([kind, count]) = take::<[u16; 2]>(&mut contour) {
            let points: Vec<_> = (0..count)
                .map(|_| take_point(&mut contour))
                .collect::<Option<_>>()?;
            match u32::from(kind) {
                // The curve passes midway between one control point and the next, and ends at the
                // last point.
                TT_PRIM_QSPLINE => (1..points.len()).for_each(|next| {
                    let end = if next + 1 == points.len() {
                        points[next]
                    } else {
                        points[next - 1].lerp(points[next], 0.5)
                    };
                    path.quadratic_bezier_to(points[next - 1], end);
                }),
                TT_PRIM_CSPLINE => points
                    .chunks_exact(3)
                    .for_each(|curve| _ = path.cubic_bezier_to(curve[0], curve[1], curve[2])),
                _ => points.into_iter().for_each(|end| _ = path.line_to(end)),
            }
        }
        path.close();
    }
    Some(path.build())
}

fn contours(path: &Path, tolerance: f32) -> Vec<Vec<Point>> {
    let mut contours: Vec<Vec<Point>> = Vec::new();
    for event in path.iter().flattened(tolerance) {
        match (event, contours.last_mut()) {
            (Event::Begin { at }, _) => contours.push(vec![at]),
            (Event::Line { to, .. }, Some(contour)) => contour.push(to),
            _ => {}
        }
    }
    contours
}

fn primitive(mode: u32, vertices: impl FnOnce()) {
    call!(glBegin(mode => u32));
    vertices();
    call!(glEnd());
}

fn normal([x, y, z]: [f32; 3]) {
    call!(glNormal3f(x => f32, y => f32, z => f32));
}

fn vertex(at: Point, z: f32) {
    call!(glVertex3f(at.x / EM => f32, at.y / EM => f32, z => f32));
}

/// Each contour's edges.
fn edges(contour: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    contour
        .iter()
        .copied()
        .zip(contour.iter().copied().cycle().skip(1))
        .filter(|(from, to)| from != to)
}

/// The front is at z = 0 and the back at `-depth`. Every face is counter-clockwise from outside.
fn solid(contours: &[Vec<Point>], depth: f32) {
    let mut path = Path::builder();
    let mut mesh = VertexBuffers::<Point, u32>::new();
    contours.iter().for_each(|points| {
        path.add_polygon(lyon_tessellation::path::Polygon {
            points,
            closed: true,
        })
    });
    let mut output = BuffersBuilder::new(&mut mesh, |vertex: FillVertex| vertex.position());
    if let Err(error) =
        FillTessellator::new().tessellate_path(&path.build(), &FillOptions::non_zero(), &mut output)
    {
        log::warn!("wglUseFontOutlines: a character cannot be filled: {error}");
    }
    let faces = if depth > 0.0 {
        &[(0.0, 1.0), (-depth, -1.0)][..]
    } else {
        &[(0.0, 1.0)]
    };
    for &(z, facing) in faces {
        normal([0.0, 0.0, facing]);
        primitive(gl::TRIANGLES, || {
            for triangle in mesh.indices.chunks_exact(3) {
                let [a, b, c] = [0, 1, 2].map(|corner| mesh.vertices[triangle[corner] as usize]);
                let corners = if (b - a).cross(c - a) * facing > 0.0 {
                    [a, b, c]
                } else {
                    [a, c, b]
                };
                corners.into_iter().for_each(|corner| vertex(corner, z));
            }
        });
    }
    if depth > 0.0 {
        // TrueType's outer contours run clockwise, and PostScript's the other way.
        let area: f32 = contours
            .iter()
            .flat_map(|contour| edges(contour))
            .map(|(a, b)| a.to_vector().cross(b.to_vector()))
            .sum();
        primitive(gl::QUADS, || {
            for (a, b) in contours.iter().flat_map(|contour| edges(contour)) {
                let (a, b) = if area > 0.0 { (a, b) } else { (b, a) };
                let along = (b - a).normalize();
                normal([along.y, -along.x, 0.0]);
                [(a, 0.0), (a, -depth), (b, -depth), (b, 0.0)]
                    .into_iter()
                    .for_each(|(at, z)| vertex(at, z));
            }
        });
    }
}

struct Style {
    deviation: f32,
    extrusion: f32,
    format: i32,
}

fn use_outlines(
    dc: Dc,
    characters: &[u16],
    first_list: u32,
    style: Style,
    metrics: Out<GLYPHMETRICSFLOAT>,
) -> WglResult<Bool> {
    if !(style.deviation >= 0.0
        && style.extrusion >= 0.0
        && matches!(style.format, WGL_FONT_LINES | WGL_FONT_POLYGONS))
    {
        return Err(Error(
            ERROR_INVALID_PARAMETER,
            "the deviation or the extrusion is negative, or the format is unknown",
        ));
    }
    let font = Font::like(dc).ok_or(NO_FONT)?;
    let outlines: Vec<_> = characters
        .iter()
        .map(|&character| font.outline(character))
        .collect::<Option<_>>()
        .ok_or(NO_FONT)?;
    for (index, (path, metrics)) in (0..).zip(&outlines) {
        // No deviation means one unit of the design grid.
        let contours = contours(path, (style.deviation * EM).clamp(1.0, EM));
        call!(glNewList(first_list.wrapping_add(index) => u32, gl::COMPILE => u32));
        if style.format == WGL_FONT_POLYGONS {
            solid(&contours, style.extrusion);
        } else {
            contours.iter().for_each(|contour| {
                primitive(gl::LINE_LOOP, || {
                    contour.iter().for_each(|&at| vertex(at, 0.0))
                })
            });
        }
        call!(glTranslatef(metrics.gmfCellIncX => f32, metrics.gmfCellIncY => f32, 0.0 => f32));
        call!(glEndList());
    }
    metrics.set_all(&Vec::from_iter(
        outlines.iter().map(|(_, metrics)| *metrics),
    ));
    Ok(1)
}

macro_rules! in_each_encoding {
    ($($name:ident: $encoding:ident),*) => {
        exports! { $(
            fn $name(dc: Dc, first: u32, count: u32, first_list: u32, deviation: f32, extrusion: f32, format: i32, metrics: Out<GLYPHMETRICSFLOAT>) -> Bool {
                let style = Style { deviation, extrusion, format };
                serve(stringify!($name), || use_outlines(dc, &characters(dc, first, count, Encoding::$encoding)?, first_list, style, metrics))
            }
        )* }
    };
}

in_each_encoding!(wglUseFontOutlinesA: Ansi, wglUseFontOutlinesW: Utf16);
