//! The application's side of `FERROGL_TRACE`: its calls, and the names that it has given to its
//! work.

use render::trace::{self, Edge};

use crate::call::Gate;
use crate::prelude::*;

impl Context {
    /// Runs a command as a slice of the trace. `may_draw` is false for those that never give the
    /// renderer work.
    #[cold]
    #[inline(never)]
    pub(crate) fn traced<T>(
        &mut self,
        name: &str,
        may_draw: bool,
        command: impl FnOnce(&mut Self) -> T,
    ) -> T {
        if may_draw {
            trace::off_the_clock(|| {
                let label = self.shared.while_locked(|| self.label_of_work());
                self.renderer.set_label(label);
            });
        }
        self.mode.remove(Gate::TRACED);
        let result = trace::call(name, || command(self));
        self.mode.insert(Gate::TRACED);
        result
    }

    /// The open debug groups, and the labels of the draw framebuffer and the program in use.
    fn label_of_work(&self) -> String {
        let framebuffer = self.framebuffers.draw.label.borrow();
        let program = self.programs.label();
        let groups = self.debug.groups.iter().map(|group| &group.message.text);
        let parts = groups
            .chain([&*framebuffer])
            .chain(program.as_deref())
            .filter(|part| !part.is_empty());
        parts
            .map(|part| String::from_utf8_lossy(part))
            .collect::<Vec<_>>()
            .join(" / ")
    }

    pub(super) fn trace_group(&self, edge: Edge, name: &[u8]) {
        trace::group(edge, name, std::ptr::from_ref(self).addr());
    }
}
