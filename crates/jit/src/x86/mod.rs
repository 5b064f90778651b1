//! The AVX-512 and AVX2 back ends.
//!
//! [`select`] turns lowered IR into [`machine`] instructions, and [`allocate`] gives them registers, with the help
//! of [`liveness`] and [`moves`], and has [`encode`] write them out. Code follows the System V convention on every
//! system: Rust can call that from Windows too.

mod allocate;
mod encode;
mod liveness;
mod machine;
mod moves;
mod opcodes;
mod pool;
mod runtime;
mod select;

use std::cell::Cell;
use std::mem::MaybeUninit;
use std::sync::Arc;

use ferrogl_ir::Function;

use crate::Params;
use crate::executable::Executable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Isa {
    Avx512,
    Avx2,
}

impl Isa {
    pub fn is_supported(self) -> bool {
        use std::is_x86_feature_detected as has;
        match self {
            Isa::Avx2 => has!("avx2") && has!("fma") && has!("f16c") && has!("bmi2"),
            Isa::Avx512 => has!("avx512f") && has!("avx512dq") && has!("avx512bw") && has!("avx512vl") && has!("bmi2"),
        }
    }

    fn lanes(self) -> usize {
        match self {
            Isa::Avx512 => 16,
            Isa::Avx2 => 8,
        }
    }
}

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([u8; machine::frame::LINE as usize]);

type Frame = [MaybeUninit<Line>];

/// Takes a frame and where to continue, or 0 to start. Gives where to continue after a barrier, or 0.
type Entry = unsafe extern "sysv64" fn(*mut MaybeUninit<Line>, usize) -> usize;

/// The largest frame that goes on the caller's stack.
const STACK_LINES: usize = 62;

thread_local! {
    static FRAMES: Cell<Vec<MaybeUninit<Line>>> = const { Cell::new(Vec::new()) };
}

/// A compiled function: its constants, and then its code.
pub struct Native {
    memory: Executable,
    entry: Entry,
    code_start: usize,
    frame_lines: usize,
    /// The code holds their addresses.
    _helpers: Vec<Arc<runtime::Helper>>,
}

impl Native {
    /// Compiles a lowered function. `None` if the system refuses executable memory.
    pub fn compile(function: &Function, isa: Isa) -> Option<Native> {
        let mut code = select::select(function, isa);
        code.remove_dead_code();
        let code_start = size_of_val(&*code.pool).next_multiple_of(size_of::<Line>());
        let mut bytes = Vec::with_capacity(code_start + 10 * code.insts.len());
        bytes.extend(code.pool.iter().flat_map(|word| word.to_le_bytes()));
        bytes.resize(code_start, 0);
        let (bytes, frame_bytes) = allocate::assemble(&code, encode::Assembler { bytes, isa });
        let memory = Executable::new(&bytes)?;
        // SAFETY: the code starts with the prologue of a function of this type.
        let entry = unsafe { std::mem::transmute::<*const u8, Entry>(memory.bytes()[code_start..].as_ptr()) };
        Some(Native { memory, entry, code_start, frame_lines: frame_bytes / size_of::<Line>(), _helpers: code.helpers })
    }

    pub fn code(&self) -> &[u8] {
        &self.memory.bytes()[self.code_start..]
    }

    /// # Safety
    /// As for [`crate::Kernel::call`]; `frame` is large enough, and `from` is 0 or came from the last run on it.
    unsafe fn run(&self, frame: &mut Frame, params: Params, from: usize) -> usize {
        // SAFETY: the parameters fit in the first line, and the rest is the caller's promise.
        unsafe {
            frame.as_mut_ptr().cast::<Params>().write(params);
            (self.entry)(frame.as_mut_ptr(), from)
        }
    }

    /// # Safety
    /// As for [`crate::Kernel::call`].
    pub unsafe fn call(&self, params: Params) {
        let finish = |frame: &mut Frame| {
            let mut from = 0;
            while {
                // SAFETY: the caller's promise, and both frames below are large enough.
                from = unsafe { self.run(frame, params, from) };
                from != 0
            } {}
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
            let mut resume: smallvec::SmallVec<[Option<usize>; 128]> = smallvec::smallvec![Some(0); instances.len()];
            while resume.iter().any(Option::is_some) {
                for ((frame, &params), resume) in frames.chunks_mut(self.frame_lines).zip(instances).zip(&mut resume) {
                    // SAFETY: the caller's promise, and each instance keeps its own frame.
                    *resume = resume.map(|from| unsafe { self.run(frame, params, from) }).filter(|&from| from != 0);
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
        frames.try_reserve_exact(lines).expect("there is memory for a shader's variables");
        frames.resize_with(lines, MaybeUninit::uninit);
    }
    work(&mut frames);
    // A thread that is exiting has nowhere to keep them.
    let _ = FRAMES.try_with(|cell| cell.set(frames));
}
