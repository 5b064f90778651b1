//! The state of the stencil test (OpenGL 4.6, section 17.3.3), with the third face of
//! EXT_stencil_two_side.

use std::ops::Range;

use render::{CompareFunc, StencilFace, StencilOp};

use super::Face;
use crate::prelude::*;

decode_as!(StencilOp, "a stencil operation" {
    Keep = KEEP, Zero = ZERO, Replace = REPLACE, Increment = INCR, Decrement = DECR, Invert = INVERT,
    IncrementWrap = INCR_WRAP, DecrementWrap = DECR_WRAP,
});

/// The back face while GL_STENCIL_TEST_TWO_SIDE_EXT is enabled.
const SECOND_BACK: usize = 2;

plain_state! {
    /// Arrays hold the front, the back and `SECOND_BACK`.
    Stencil {
        test: bool,
        two_side: bool,
        active_face: Face = Face::Front,
        func: [CompareFunc; 3] = [CompareFunc::Always; _],
        reference: [i32; 3],
        value_mask: [u32; 3] = [u32::MAX; _],
        fail: [StencilOp; 3],
        depth_fail: [StencilOp; 3],
        pass: [StencilOp; 3],
        write_mask: [u32; 3] = [u32::MAX; _],
        clear: i32,
    }
}

pub fn clamp_reference(reference: i32) -> u8 {
    reference.clamp(0, u8::MAX.into()) as u8
}

impl Stencil {
    /// The front and the back, if the test is on.
    pub fn faces(&self) -> Option<[StencilFace; 2]> {
        let face = |index: usize| StencilFace {
            func: self.func[index],
            fail: self.fail[index],
            depth_fail: self.depth_fail[index],
            pass: self.pass[index],
            reference: clamp_reference(self.reference[index]),
            value_mask: self.value_mask[index] as u8,
            write_mask: self.write_mask[index] as u8,
        };
        self.test
            .then(|| [0, if self.two_side { SECOND_BACK } else { 1 }].map(face))
    }

    /// The queries that follow the active face, while that is the back.
    pub fn get_active_back(&self, pname: u32) -> Option<Value> {
        Some(match pname {
            _ if self.active_face != Face::Back => return None,
            gl::STENCIL_FUNC => self.func[SECOND_BACK].into(),
            gl::STENCIL_REF => clamp_reference(self.reference[SECOND_BACK]).into(),
            gl::STENCIL_VALUE_MASK => self.value_mask[SECOND_BACK].into(),
            gl::STENCIL_FAIL => self.fail[SECOND_BACK].into(),
            gl::STENCIL_PASS_DEPTH_FAIL => self.depth_fail[SECOND_BACK].into(),
            gl::STENCIL_PASS_DEPTH_PASS => self.pass[SECOND_BACK].into(),
            gl::STENCIL_WRITEMASK => self.write_mask[SECOND_BACK].into(),
            _ => return None,
        })
    }
}

/// What a command sets. Those without a face follow the active one.
fn indices(ctx: &Context, face: Option<Face>) -> Range<usize> {
    match face {
        None if ctx.state.stencil.active_face == Face::Back => SECOND_BACK..SECOND_BACK + 1,
        face => face.unwrap_or(Face::Both).indices(),
    }
}

pub fn select_face(ctx: &mut Context, face: Face) -> GlResult {
    ensure!(
        face != Face::Both,
        InvalidEnum,
        "only one face can be active"
    );
    ctx.state.stencil.active_face = face;
    Ok(())
}

pub fn func(
    ctx: &mut Context,
    face: Option<Face>,
    func: CompareFunc,
    reference: i32,
    mask: u32,
) -> GlResult {
    indices(ctx, face).try_for_each(|index| {
        set!(ctx, stencil.func[index] = func, FRAGMENT)?;
        set!(ctx, stencil.reference[index] = reference, FRAGMENT)?;
        set!(ctx, stencil.value_mask[index] = mask, FRAGMENT)
    })
}

/// ATI_separate_stencil.
pub fn two_funcs(
    ctx: &mut Context,
    front: CompareFunc,
    back: CompareFunc,
    reference: i32,
    mask: u32,
) -> GlResult {
    func(ctx, Some(Face::Front), front, reference, mask)?;
    func(ctx, Some(Face::Back), back, reference, mask)
}

pub fn operations(
    ctx: &mut Context,
    face: Option<Face>,
    [fail, depth_fail, pass]: [StencilOp; 3],
) -> GlResult {
    indices(ctx, face).try_for_each(|index| {
        set!(ctx, stencil.fail[index] = fail, FRAGMENT)?;
        set!(ctx, stencil.depth_fail[index] = depth_fail, FRAGMENT)?;
        set!(ctx, stencil.pass[index] = pass, FRAGMENT)
    })
}

pub fn write_mask(ctx: &mut Context, face: Option<Face>, mask: u32) -> GlResult {
    indices(ctx, face).try_for_each(|index| set!(ctx, stencil.write_mask[index] = mask, FRAGMENT))
}
