//! Holds the passes and every back end to the portable executor's run of the function as it was
//! built.

mod control_flow;
mod math;
mod memory;
mod operations;
mod rounding;
mod text;

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Mutex;

use ferrogl_ir::{Access, Builder, Function, I32, Op, Type, Value};
use ferrogl_jit::{Backend, FloatMode, Kernel, compile_wide};
use ferrogl_testing::sample;
use proptest::collection::vec;
use proptest::prelude::any;

/// Test functions read rows of 64-bit words through their first parameter, and write rows through
/// their second.
const ROW_WORDS: usize = 16;
const ROWS: usize = 64;

/// Sets of random rows.
fn random_inputs(count: usize) -> Vec<Vec<u64>> {
    sample(vec(vec(any::<u64>(), ROWS * ROW_WORDS), count))
}

fn bytes_of(ty: Type) -> u8 {
    if ty == Type::B64 { 8 } else { 4 }
}

fn own_word(b: &Builder) -> I32<'_> {
    b.lane_index() * 8
}

fn input(b: &Builder, ty: Type, row: usize, offset: I32) -> Value {
    let load = Op::Load {
        bytes: bytes_of(ty),
        access: Access::Constant,
        disp: (row * ROW_WORDS * 8) as i32,
    };
    match ty {
        Type::Bool => {
            (b.wrap::<I32>(input(b, Type::B32, row, offset)) & 1)
                .ne(0)
                .v
        }
        _ => b.emit(load, ty, &[b.param(0).v, offset.v]),
    }
}

fn output(b: &Builder, row: usize, value: Value) {
    let value = if b.type_of(value) == Type::Bool {
        b.op(Op::Select, &[value, b.i32(5).v, b.i32(9).v])
    } else {
        value
    };
    b.param(1).store(
        bytes_of(b.type_of(value)),
        own_word(b),
        row * ROW_WORDS * 8,
        value,
    );
}

fn run(kernel: &Kernel, inputs: &[u64]) -> Vec<u64> {
    let _mode = FloatMode::enter();
    let mut outputs = vec![0u64; ROWS * ROW_WORDS];
    // SAFETY: test functions stay within `ROWS` rows of both buffers.
    unsafe {
        kernel.call([
            inputs.as_ptr() as usize,
            outputs.as_mut_ptr() as usize,
            0,
            0,
        ])
    };
    outputs
}

/// The back ends that this machine can run. Each test says once which it had to leave out.
fn backends() -> impl Iterator<Item = Backend> {
    static TOLD: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    for backend in Backend::ALL
        .into_iter()
        .filter(|backend| !backend.is_available())
    {
        let notice = format!(
            "SKIPPED on {}, which this machine cannot run: {test}\n",
            backend.name()
        );
        if TOLD.lock().unwrap().insert(notice.clone()) {
            // The harness would swallow `eprintln!`, and it cannot ignore a test at run time.
            std::io::stderr().write_all(notice.as_bytes()).unwrap();
        }
    }
    Backend::ALL
        .into_iter()
        .filter(|backend| backend.is_available())
}

/// Checks that each back end writes what the unoptimized function does, for each set of inputs:
/// with the lanes of one register, and with sixteen.
fn check(name: &str, build: impl Fn(Width) -> Function, inputs: &[Vec<u64>]) {
    for backend in backends() {
        for lanes in BTreeSet::from([backend.register_lanes(), ROW_WORDS]) {
            let function = build(Width {
                lanes,
                register: backend.register_lanes(),
            });
            let oracle = Kernel::interpreted(function.clone(), lanes);
            let kernel = compile_wide(function, backend, lanes, name);
            inputs.iter().for_each(|inputs| {
                compare(
                    &format!("{name} on {backend:?} by {lanes}"),
                    &oracle,
                    &kernel,
                    inputs,
                )
            });
        }
    }
}

#[derive(Clone, Copy)]
struct Width {
    lanes: usize,
    register: usize,
}

fn compare(name: &str, oracle: &Kernel, kernel: &Kernel, inputs: &[u64]) {
    for (word, (expected, actual)) in run(oracle, inputs)
        .into_iter()
        .zip(run(kernel, inputs))
        .enumerate()
    {
        let row = word / ROW_WORDS;
        let lane = word % ROW_WORDS;
        let operands = [0, 1, 2].map(|row| inputs[row * ROW_WORDS + lane]);
        assert!(
            expected == actual,
            "{name}, row {row}, lane {lane}: {actual:#x}, not {expected:#x}; inputs {operands:#x?}"
        );
    }
}
