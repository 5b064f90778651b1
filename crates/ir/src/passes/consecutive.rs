//! Lets a gather or a scatter of words be one vector access when, at run time, its lanes turn out
//! to be side by side, as they are where a compute shader indexes by its invocation.

use crate::{Access, Bool, I32, Op, Ptr, Type, Value};

/// Whether the offsets are consecutive words, and the address of the first.
fn test<'b>(pointer: Ptr<'b>, offset: I32<'b>) -> (Bool<'b>, Ptr<'b>) {
    (
        (offset - pointer.b.lane_index() * 4).eq(offset.lane(0)),
        pointer.offset(offset.lane(0)),
    )
}

pub fn load<'b>(pointer: Ptr<'b>, offset: I32<'b>, disp: i32) -> Value {
    let b = pointer.b;
    let access = Access::Ordered;
    let (in_line, first) = test(pointer, offset);
    let result = b.var(b.i32(0));
    b.if_else(
        (!in_line).any(),
        || {
            b.set(
                result,
                b.emit(
                    Op::Load {
                        bytes: 4,
                        access,
                        disp,
                    },
                    Type::B32,
                    &[pointer.v, offset.v],
                ),
            )
        },
        || {
            b.set(
                result,
                b.emit(Op::LoadParts { access, disp }, Type::B32, &[first.v]),
            )
        },
    );
    b.get(result)
}

/// Only when every lane stores, since other threads may be using the words of those that do not.
pub fn store<'b>(
    pointer: Ptr<'b>,
    offset: I32<'b>,
    disp: i32,
    value: Value,
    guard: Option<Bool<'b>>,
) -> Value {
    let b = pointer.b;
    let (in_line, first) = test(pointer, offset);
    let scattered: Vec<Value> = [pointer.v, offset.v, value]
        .into_iter()
        .chain(guard.map(Value::from))
        .collect();
    b.if_else(
        (!guard.map_or(in_line, |guard| guard & in_line)).any(),
        || _ = b.emit(Op::Store { bytes: 4, disp }, Type::Void, &scattered),
        || {
            _ = b.emit(
                Op::StoreParts { disp },
                Type::Void,
                &[value, b.bool(true).v, first.v],
            )
        },
    );
    super::NO_VALUE
}
