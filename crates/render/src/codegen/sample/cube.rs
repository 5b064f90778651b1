//! Cube map face selection (OpenGL 4.6 table 8.19), and stepping from one face to the next.

use ferrogl_ir::{Bool, F32, I32};

#[derive(Clone, Copy)]
pub(super) struct Face<'b> {
    direction: [F32<'b>; 3],
    /// The major axis is z, or failing that y, or else x.
    along_z: Bool<'b>,
    along_y: Bool<'b>,
    /// The major axis's sign bit.
    sign: I32<'b>,
}

fn flip<'b>(value: F32<'b>, sign: I32<'b>) -> F32<'b> {
    (value.bits() ^ sign).float_bits()
}

impl<'b> Face<'b> {
    pub fn of(direction: [F32<'b>; 3]) -> Self {
        let [x, y, z] = direction;
        let along_z = z.abs().ge(x.abs().max(y.abs()));
        let along_y = y.abs().ge(x.abs());
        Self {
            direction,
            along_z,
            along_y,
            sign: along_z.select(z, along_y.select(y, x)).bits() & i32::MIN,
        }
    }

    fn pick<T: ferrogl_ir::typed::Typed<'b> + ferrogl_ir::typed::Operand<T>>(
        self,
        [x, y, z]: [T; 3],
    ) -> T {
        self.along_z.select(z, self.along_y.select(y, x))
    }

    pub fn index(self) -> I32<'b> {
        self.pick([0, 2, 4].map(|first| self.sign.b.i32(first))) | self.sign >> 31
    }

    /// A vector in the face's axes: s, t and the major one.
    fn rotate(self, [x, y, z]: [F32<'b>; 3]) -> [F32<'b>; 3] {
        let signed = |value| flip(value, self.sign);
        [
            self.pick([signed(-z), x, signed(x)]),
            self.pick([-y, signed(z), -y]),
            signed(self.pick([x, y, z])),
        ]
    }

    pub fn coords(self) -> [F32<'b>; 3] {
        let [s, t, major] = self.rotate(self.direction);
        let scale = 0.5 / major;
        [s.mul_add(scale, 0.5), t.mul_add(scale, 0.5), s.b.f32(0.0)]
    }

    /// The change in [`Self::coords`] for a change in direction, by the quotient rule.
    pub fn gradient(self, change: [F32<'b>; 3]) -> [F32<'b>; 3] {
        let [s, t, major] = self.rotate(self.direction);
        let [ds, dt, dmajor] = self.rotate(change);
        let scale = 0.5 / major;
        let shrink = dmajor * scale * -2.0;
        [
            s.mul_add(shrink, ds) * scale,
            t.mul_add(shrink, dt) * scale,
            s.b.f32(0.0),
        ]
    }
}

/// Takes a texel that may lie just off its face to the face that it lies on: `[x, y, face]`.
pub(super) fn wrap_to_neighbour<'b>([x, y, face]: [I32<'b>; 3], size: F32<'b>) -> [I32<'b>; 3] {
    let [s, t] = [x, y].map(|i| i.to_float().mul_add(2.0, 1.0 - size));
    let sign = face << 31;
    let along_z = face.ge(4);
    let along_y = face.ge(2);
    let pick = |[x, y, z]: [F32<'b>; 3]| along_z.select(z, along_y.select(y, x));
    let major = flip(size, sign);
    let found = Face::of([
        pick([major, s, flip(s, sign)]),
        pick([-t, major, -t]),
        pick([flip(-s, sign), flip(t, sign), major]),
    ]);
    let [s, t, _] = found.coords();
    [(s * size).to_int(), (t * size).to_int(), found.index()]
}
