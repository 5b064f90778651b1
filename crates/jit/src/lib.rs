//! Compiles the IR to x86-64.
