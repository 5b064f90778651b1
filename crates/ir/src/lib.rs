//! The shader and pipeline IR, its passes and its portable executor.
