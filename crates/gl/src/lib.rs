//! The OpenGL state machine.
