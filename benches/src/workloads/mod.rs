//! The workloads. Each prepares its objects and gives a function that draws frame `n`.

mod compute;
mod geometry;
mod jobs;
mod legacy;
mod pixels;
mod scene;
mod transfers;

use ferrogl_client::Framebuffer;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Rendering,
    /// Each frame compiles a new program, with the peer's disk cache off.
    Compile,
    /// The whole process is timed, and draws once.
    Process,
}

#[derive(Clone, Copy)]
pub struct Setting {
    /// Where the frame ends up.
    pub target: Framebuffer,
    /// Multiplies the number of triangles, draws or lines of shader, where the workload `scales`.
    pub scale: usize,
}

pub type Frame = Box<dyn FnMut(usize)>;

pub struct Workload {
    pub name: &'static str,
    pub prepare: fn(Setting) -> Frame,
    pub kind: Kind,
    pub size: [i32; 2],
    pub version: [i32; 2],
    pub scales: bool,
}

const fn rendering(name: &'static str, prepare: fn(Setting) -> Frame) -> Workload {
    Workload {
        name,
        prepare,
        kind: Kind::Rendering,
        size: [1280, 720],
        version: [2, 1],
        scales: false,
    }
}

const fn job(name: &'static str, prepare: fn(Setting) -> Frame) -> Workload {
    Workload {
        version: [3, 3],
        ..rendering(name, prepare)
    }
}

const SMALL: [i32; 2] = [256, 256];

pub const ALL: &[Workload] = &[
    Workload {
        size: [640, 480],
        ..job("simulator", jobs::simulator)
    },
    job("impostors", jobs::impostors),
    Workload {
        size: [640, 360],
        ..job("volume", jobs::volume)
    },
    Workload {
        size: [640, 360],
        ..job("ray-march", jobs::ray_march)
    },
    job("video", jobs::video),
    job("materials", jobs::materials),
    job("splats", jobs::splats),
    rendering("layers", pixels::layers),
    rendering("multitexture", pixels::multitexture),
    rendering("lighting", pixels::lighting),
    rendering("overdraw", pixels::overdraw),
    rendering("shadows", pixels::shadows),
    rendering("float-targets", pixels::float_targets),
    Workload {
        scales: true,
        ..rendering("mesh", geometry::mesh)
    },
    rendering("lines", geometry::lines),
    rendering("points", geometry::points),
    Workload {
        scales: true,
        ..rendering("small-draws", geometry::small_draws)
    },
    rendering("begin-end", legacy::begin_end),
    rendering("display-lists", legacy::display_lists),
    rendering("multisampling", transfers::multisampling),
    Workload {
        size: SMALL,
        ..rendering("read-back", transfers::read_back)
    },
    rendering("upload", transfers::upload),
    Workload {
        version: [4, 3],
        ..rendering("tessellation", geometry::tessellation)
    },
    Workload {
        version: [4, 3],
        size: [512; 2],
        ..rendering("matrix-product", compute::matrix_product)
    },
    Workload {
        version: [4, 3],
        ..rendering("image-filter", compute::image_filter)
    },
    Workload {
        kind: Kind::Compile,
        size: SMALL,
        ..rendering("new-program", transfers::new_program)
    },
    Workload {
        kind: Kind::Compile,
        size: [16; 2],
        scales: true,
        ..rendering("long-program", transfers::long_program)
    },
    Workload {
        kind: Kind::Process,
        size: SMALL,
        ..rendering("process", transfers::new_program)
    },
];
