//! Loads, stores, atomics and barriers.

use ferrogl_ir::{Access, AtomicOp, Builder, I32, Op, Scope, Type};
use ferrogl_jit::{Kernel, compile, compile_wide};

use crate::{Width, backends, check, compare, input, output, own_word, random_inputs};

/// Checks `body` with varying and with uniform offsets below 256, in all lanes and in some.
fn check_access(name: &str, body: impl for<'b> Fn(&'b Builder, I32<'b>, usize)) {
    let inputs = random_inputs(20);
    for (varying, guarded) in [(true, false), (true, true), (false, false), (false, true)] {
        let build = |Width { lanes, .. }| {
            let b = Builder::new();
            let offset = b.wrap::<I32>(input(
                &b,
                Type::B32,
                0,
                if varying { own_word(&b) } else { b.i32(0) },
            )) & 0xff;
            let chosen = if guarded {
                input(&b, Type::Bool, 1, own_word(&b))
            } else {
                b.bool(true).v
            };
            b.when(chosen, || body(&b, offset, lanes));
            b.finish()
        };
        check(
            &format!("{name}, varying {varying}, guarded {guarded}"),
            build,
            &inputs,
        );
    }
}

#[test]
fn loads_and_stores_of_every_size_agree() {
    for (bytes, ty) in [
        (1, Type::B32),
        (2, Type::B32),
        (4, Type::B32),
        (8, Type::B64),
    ] {
        for access in [Access::Constant, Access::Ordered] {
            check_access(&format!("{bytes} bytes"), |b, offset, _| {
                let value = b.emit(
                    Op::Load {
                        bytes,
                        access,
                        disp: 300,
                    },
                    ty,
                    &[b.param(0).v, (offset - 100).v],
                );
                output(b, 0, value);
                b.param(1).store(bytes, offset - 100, 300, value);
            });
        }
    }
}

#[test]
fn rows_agree() {
    for (count, access) in [
        (2, Access::Constant),
        (3, Access::Ordered),
        (4, Access::Constant),
    ] {
        check_access(&format!("row of {count}"), |b, offset, _| {
            let row = b.param(0).load_row(access, count, offset, 12);
            b.param(1).store_row(offset * 3, 5, row.map(|word| word.v));
        });
    }
}

#[test]
fn rows_from_several_pointers_agree() {
    for (count, rows) in [(1, 1), (1, 4), (2, 2), (2, 4), (3, 2), (4, 2)] {
        check_access(&format!("{rows} rows of {count}"), |b, offset, _| {
            let pointers: Vec<_> = (0..rows).map(|row| b.param(0).offset(row * 100)).collect();
            let words = b.load_rows(Access::Ordered, count, &pointers, offset);
            words
                .iter()
                .flatten()
                .enumerate()
                .for_each(|(row, word)| output(b, row, word.v));
        });
    }
}

#[test]
fn interpolated_rows_agree() {
    // Small numbers, whether they are read as halves or as floats.
    let inputs: Vec<_> = random_inputs(1)[0]
        .iter()
        .map(|word| word & 0x8fff_8fff_8fff_8fff | 0x3000_3000_3000_3000)
        .collect();
    for (backend, halves) in backends()
        .filter(|backend| backend.lerps_rows())
        .flat_map(|backend| [(backend, true), (backend, false)])
    {
        let b = Builder::new();
        let offset = b.wrap::<I32>(input(&b, Type::B32, 0, own_word(&b))) & 0xfc;
        let [up, across] = [1, 2].map(|row| {
            (b.wrap::<I32>(input(&b, Type::B32, row, own_word(&b))) & 0xff).to_float() / 256.0
        });
        let args = [
            b.param(0).v,
            offset.v,
            b.param(0).offset(512).v,
            up.v,
            across.v,
        ];
        let results: [_; 4] = b.results(b.emit(Op::LerpRows { halves }, Type::Void, &args));
        results
            .into_iter()
            .enumerate()
            .for_each(|(row, value)| output(&b, row, value));
        let function = b.finish();
        let oracle = Kernel::interpreted(function.clone(), 16);
        compare(
            backend.name(),
            &oracle,
            &compile_wide(function, backend, 16, "lerp"),
            &inputs,
        );
    }
}

#[test]
fn each_part_gets_its_own_uniform() {
    for parts in [1, 2, 4, 8] {
        check_access(&format!("{parts} uniforms"), |b, offset, lanes| {
            let values: Vec<_> = (0..parts).map(|part| offset.lane(part)).collect();
            output(b, 0, b.by_part(lanes, &values).v);
        });
    }
}

#[test]
fn parts_agree_even_where_they_overlap() {
    for count in [1, 2, 4] {
        check_access(&format!("{count} parts"), |b, offset, lanes| {
            let parts = |param| -> Vec<_> {
                (0..count.min(lanes / 4))
                    .map(|i| b.param(param).offset(offset.lane(i) & 63))
                    .collect()
            };
            let value = b.load_parts(Access::Ordered, &parts(0), 8);
            b.store_parts(&parts(1), 4, value, value.gt(0));
            b.store_parts(&parts(1), 400, value, b.bool(true));
        });
    }
}

#[test]
fn atomics_agree() {
    use AtomicOp::*;
    let ops = [
        Add,
        SMin,
        SMax,
        UMin,
        UMax,
        And,
        Or,
        Xor,
        Exchange,
        CompareExchange,
        FAdd,
    ];
    for (op, scope) in ops
        .into_iter()
        .flat_map(|op| [(op, Scope::Thread), (op, Scope::Process)])
    {
        check_access(&format!("{op:?}"), |b, offset, _| {
            let value = b.wrap::<I32>(input(b, Type::B32, 2, own_word(b))) & 0xbfff_ffffu32;
            let operands = if op == CompareExchange {
                &[b.i32(0).v, value.v][..]
            } else {
                &[value.v]
            };
            let args = [&[b.param(1).v, (offset & 12).v], operands].concat();
            output(b, 1, b.emit(Op::Atomic(op, scope), Type::B32, &args));
            b.emit(Op::Fence, Type::Void, &[]);
        });
    }
}

#[test]
fn arrays_of_every_type_start_as_zero_and_clamp_their_index() {
    for (ty, len) in [
        (Type::B32, 5),
        (Type::B32, 3000),
        (Type::B64, 9),
        (Type::Bool, 6),
    ] {
        check_access(&format!("array of {len} {ty:?}"), |b, offset, _| {
            let array = b.array(ty, len);
            b.array_set(array, b.i32(2).v, input(b, ty, 2, own_word(b)));
            b.when(input(b, Type::Bool, 4, own_word(b)), || {
                b.array_set(array, (offset & 7).v, input(b, ty, 3, own_word(b)))
            });
            (0..8).for_each(|i| output(b, i, b.array_get(array, ((offset + i) & 7).v)));
        });
    }
}

#[test]
fn no_instance_passes_a_barrier_before_all_reach_it() {
    for backend in backends() {
        let b = Builder::new();
        let shared = b.param(0);
        let id = b.wrap::<I32>(b.op(Op::Low32, &[b.param(1).v]));
        let kept = b.lane_index() + id;
        shared.store(4, id * 4, 0, id * 10);
        b.emit(Op::Barrier, Type::Void, &[]);
        shared.store(
            4,
            id * 4,
            16,
            shared.load(Access::Ordered, 4, ((id + 1) & 3) * 4, 0) + kept.lane(1),
        );
        let kernel = compile(b.finish(), backend, "barrier");
        let mut memory = [0u32; 8];
        let address = memory.as_mut_ptr() as usize;
        // SAFETY: the four instances stay within the eight words.
        unsafe { kernel.call_group(&[0, 1, 2, 3].map(|id| [address, id, 0, 0])) };
        assert_eq!(memory, [0, 10, 20, 30, 11, 22, 33, 4], "{backend:?}");
    }
}
