//! Generates entry points from the Khronos registry.
