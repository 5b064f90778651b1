//! Machine code that is ready to run, and the frames that it runs in.

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use crate::Params;
use crate::executable::Executable;
use crate::instruction_cache::Published;
use crate::machine::{Code, Target, frame};
use crate::runtime::Helper;

/// Declares a function or a type with the calling convention of generated code. On x86-64 that is
/// System V's on every system: Rust can use it on Windows too.
macro_rules! convention {
    ($(#[$meta:meta])* unsafe fn $($rest:tt)*) => {
        #[cfg(target_arch = "x86_64")]
        $(#[$meta])*
        unsafe extern "sysv64" fn $($rest)*
        #[cfg(not(target_arch = "x86_64"))]
        $(#[$meta])*
        unsafe extern "C" fn $($rest)*
    };
    ($(#[$meta:meta])* type $name:ident = unsafe fn $($rest:tt)*) => {
        #[cfg(target_arch = "x86_64")]
        $(#[$meta])*
        type $name = unsafe extern "sysv64" fn $($rest)*
        #[cfg(not(target_arch = "x86_64"))]
        $(#[$meta])*
        type $name = unsafe extern "C" fn $($rest)*
    };
}
pub(crate) use convention;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([u8; frame::LINE as usize]);

type Frame = [MaybeUninit<Line>];

convention! {
    /// Takes a frame and where to continue, or [`START`]. Gives where to continue after a barrier,
    /// or [`DONE`].
    type Entry = unsafe fn(*mut MaybeUninit<Line>, usize) -> usize;
}

const START: usize = 0;
const DONE: usize = 0;

/// The largest frame that goes on the caller's stack.
const STACK_LINES: usize = 62;

thread_local! {
    static FRAMES: Cell<Vec<MaybeUninit<Line>>> = const { Cell::new(Vec::new()) };
}

/// What a target makes of a function: its constants, and then its code.
pub struct Image {
    pub bytes: Vec<u8>,
    pub code_start: usize,
    frame_bytes: usize,
    /// The code holds their addresses.
    helpers: Vec<Arc<Helper>>,
}

impl Image {
    pub fn new<T: Target>(code: Code<T>, bytes: Vec<u8>, frame_bytes: usize) -> Image {
        Image {
            bytes,
            code_start: code.code_start(),
            frame_bytes,
            helpers: code.helpers,
        }
    }
}

/// An image in executable memory.
pub struct Native {
    memory: Executable,
    published: Published,
    entry: Entry,
    code_start: usize,
    frame_lines: usize,
    _helpers: Vec<Arc<Helper>>,
}

impl Native {
    /// Takes an image for this CPU. `None` if the system refuses executable memory.
    pub fn load(
        Image {
            bytes,
            code_start,
            frame_bytes,
            helpers,
        }: Image,
    ) -> Option<Native> {
        let memory = Executable::new(&bytes)?;
        // SAFETY: the code starts with the prologue of a function of this type.
        let entry = unsafe {
            std::mem::transmute::<*const u8, Entry>(memory.bytes()[code_start..].as_ptr())
        };
        let published = Published::new(memory.bytes());
        Some(Native {
            memory,
            published,
            entry,
            code_start,
            frame_lines: frame_bytes / size_of::<Line>(),
            _helpers: helpers,
        })
    }

    pub fn code(&self) -> &[u8] {
        &self.memory.bytes()[self.code_start..]
    }

    /// Runs to the next barrier, and gives where to continue, or else to the end.
    ///
    /// # Safety
    /// As for [`crate::Kernel::call`]; `frame` is large enough, and `from` is [`START`] or came
    /// from the last run on it.
    unsafe fn run(&self, frame: &mut Frame, params: Params, from: usize) -> Option<usize> {
        self.published.synchronize();
        // SAFETY: the parameters fit in the first line, and the rest is the caller's promise.
        let next = unsafe {
            frame.as_mut_ptr().cast::<Params>().write(params);
            (self.entry)(frame.as_mut_ptr(), from)
        };
        (next != DONE).then_some(next)
    }

    /// # Safety
    /// As for [`crate::Kernel::call`].
    pub unsafe fn call(&self, params: Params) {
        let finish = |frame: &mut Frame| {
            let mut from = START;
            // SAFETY: the caller's promise, and both frames below are large enough.
            while let Some(next) = unsafe { self.run(frame, params, from) } {
                from = next;
            }
        };
        if self.frame_lines <= STACK_LINES {
            finish(&mut [const { MaybeUninit::uninit() }; STACK_LINES]);
        } else {
            with_frames(self.frame_lines, finish);
        }
    }

    /// # Safety
    /// As for [`crate::Kernel::call`].
    pub unsafe fn call_group(&self, instances: &[Params]) {
        with_frames(self.frame_lines * instances.len(), |frames| {
            let mut resume: SmallVec<[Option<usize>; 128]> =
                smallvec![Some(START); instances.len()];
            while resume.iter().any(Option::is_some) {
                for ((frame, &params), resume) in frames
                    .chunks_mut(self.frame_lines)
                    .zip(instances)
                    .zip(&mut resume)
                {
                    // SAFETY: the caller's promise, and each instance keeps its own frame.
                    *resume = resume.and_then(|from| unsafe { self.run(frame, params, from) });
                }
            }
        });
    }
}

fn with_frames(lines: usize, work: impl FnOnce(&mut Frame)) {
    let mut frames = FRAMES.try_with(Cell::take).unwrap_or_default();
    if frames.len() < lines {
        frames = Vec::new();
        // A panic is contained, where a failed allocation would abort the process.
        frames
            .try_reserve_exact(lines)
            .expect("there is memory for a shader's variables");
        frames.resize_with(lines, MaybeUninit::uninit);
    }
    work(&mut frames);
    // A thread that is exiting has nowhere to keep them.
    let _ = FRAMES.try_with(|cell| cell.set(frames));
}
