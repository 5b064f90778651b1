//! What a target supplies to instruction selection. Each trait is implemented for its
//! [`super::Selector`].

use ferrogl_ir::{Access, Inst, Type, Value};

use super::{ByRow, Forms, Planes, Source};
use crate::machine::{Address, Class, Reg, Target};

pub trait Hooks<T: Target>:
    Transfers + Scalars<T> + Vectors + Masks + Wide + Accesses + Gathers
{
}

impl<T: Target, S: Transfers + Scalars<T> + Vectors + Masks + Wide + Accesses + Gathers> Hooks<T>
    for S
{
}

/// Moves values between their forms.
pub trait Transfers {
    fn materialize(&mut self, source: Source) -> Reg;

    /// Leaves the flags alone.
    fn immediate(&mut self, bits: u64) -> Reg;

    /// Takes a uniform value from its vector to a general register.
    fn first_lane(&mut self, value: Value) -> Reg;

    /// The forms that follow from a general register. Pointers are broadcast only where needed.
    fn broadcast_forms(&mut self, ty: Type, general: Reg) -> Forms;

    fn planes(&mut self, value: Value) -> Planes;

    /// The inverse of [`Transfers::planes`].
    fn join_planes(&mut self, ty: Type, plane: impl FnMut(&mut Self, usize) -> Reg) -> Forms;

    /// Is told of each instruction once it is selected, in case the target has further forms to
    /// offer.
    fn defined(&mut self, _: Value) {}
}

/// Uniform integers, pointers and conditions, in general registers.
pub trait Scalars<T: Target> {
    /// Computes a uniform value in a general register, if that is a good place for it.
    fn scalar(&mut self, inst: &Inst) -> Option<Reg>;

    /// Sets the flags from a uniform `Bool`, and gives the condition that stands for true.
    fn flags(&mut self, value: Value) -> T::Condition;

    /// The same for a word being equal to a constant.
    fn equals(&mut self, reg: Reg, constant: u32) -> T::Condition;

    /// The address itself.
    fn pointer_to(&mut self, address: Address) -> Reg;

    /// `min(index, last) << shift`, unsigned.
    fn scaled_index(&mut self, index: Reg, last: u32, shift: u8) -> Reg;
}

pub trait Vectors {
    /// Computes a `B32` from 32-bit values.
    fn vector(&mut self, inst: &Inst) -> Source;

    /// `(min(index, last) << shift) + 4 * lane`, unsigned.
    fn scaled_indices(&mut self, indices: Source, last: u32, shift: u8) -> Reg;
}

/// Unless a target has mask registers, a `Bool` is a vector of all ones or zero.
pub trait Masks {
    /// Computes a `Bool` from 32-bit values or from other `Bool`s.
    fn mask(&mut self, inst: &Inst) -> Reg;

    fn mask_class(&self) -> Class;
    fn mask_reg(&mut self, value: Value) -> Reg;

    /// A bit for each lane, in a general register.
    fn ballot(&mut self, value: Value) -> Reg;
}

pub trait Wide {
    /// Computes a value where the result or an operand is a `B64`.
    fn wide(&mut self, inst: &Inst) -> Forms;

    /// The two vectors of a `B64`.
    fn halves(&mut self, value: Value) -> [Source; 2];
}

/// Loads and stores at one address, and stores at one for each lane.
pub trait Accesses {
    /// Zero-extends.
    fn load_scalar(&mut self, bytes: u8, address: Address) -> Reg;
    fn store_scalar(&mut self, bytes: u8, address: Address, reg: Reg);
    fn load_vector(&mut self, address: Address) -> Reg;
    fn store_vector(&mut self, address: Address, reg: Reg);

    /// May read the other lanes and write them back.
    fn store_vector_where(&mut self, address: Address, reg: Reg, mask: Reg);

    fn sign_extend(&mut self, word: Reg) -> Reg;
    fn load_uniform(&mut self, value: Value, bytes: u8, access: Access, address: Address) -> Forms;

    /// `address` if some lane of `guard` is true, and else the frame's discard line.
    fn guarded(&mut self, address: Address, guard: Value) -> Address;

    fn load_parts(&mut self, parts: &[Address]) -> Reg;
    fn store_parts(&mut self, parts: &[Address], whole: Reg, mask: Option<Reg>);

    /// Stores the low 1, 2 or 4 bytes of each lane.
    fn scatter_words(&mut self, bytes: u8, to: Scatter, words: Source);
    fn scatter_pairs(&mut self, to: Scatter, halves: [Source; 2]);
    fn scatter_rows(&mut self, to: Scatter, columns: [Source; 4]);

    fn prefetch(&mut self, address: Address);
    fn fence(&mut self);
}

/// Where the lanes of a store go.
#[derive(Clone, Copy)]
pub struct Scatter {
    pub base: Address,
    pub offsets: Source,
    pub guard: Option<Value>,
}

/// Loads at an offset for each lane.
pub trait Gathers {
    /// 1, 2, 4 or 8 bytes, zero-extended.
    fn gather(&mut self, bytes: u8, base: Address, offsets: Source) -> Forms;

    /// `count` words from each base in turn.
    fn load_rows(&mut self, bases: &[Address], offsets: Source, count: usize) -> ByRow<Reg>;

    /// The weights are `up` and `across`. Only for a target whose [`crate::Backend::lerps_rows`].
    fn lerp_rows(
        &mut self,
        _bases: [Address; 2],
        _offsets: Source,
        _weights: [Source; 2],
        _halves: bool,
    ) -> [Reg; 4] {
        unreachable!("the back end does not interpolate rows")
    }
}
