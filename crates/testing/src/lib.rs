//! What the tests of several crates share: random cases that are the same in every run and shrink
//! when they fail, and running a test again in a process of its own.
//!
//! `PROPTEST_CASES=5000` tries more cases, and `PROPTEST_RNG_SEED` others.

use std::process::Command;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestRunner};

const IS_CHILD: &str = "TEST_IS_CHILD";
/// It only catches hangs, so it leaves room for a slow or busy machine.
const CHILD_SECONDS: &str = "900";

fn runner(cases: u32) -> TestRunner {
    let mut config = Config {
        failure_persistence: None,
        max_shrink_iters: 100_000,
        max_shrink_time: 60_000,
        ..Config::default()
    };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = cases;
    }
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    TestRunner::new(config)
}

/// Runs `test` on random cases. If it panics, so does this, with the least case that it can find.
pub fn for_all<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let outcome = runner(cases).run(&strategy, |case| {
        test(case);
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
}

/// Random data for a test that names the one element which fails, and so has nothing to shrink.
pub fn sample<S: Strategy>(strategy: S) -> S::Value {
    strategy.new_tree(&mut runner(1)).unwrap().current()
}

pub fn is_child() -> bool {
    std::env::var_os(IS_CHILD).is_some()
}

/// Runs the current test again in a child, and gives what that printed. `wrapper` is a command to
/// put in front, and `settings` are environment variables, which the driver reads only once.
pub fn rerun(wrapper: &[&str], settings: &[(&str, &str)]) -> String {
    let test = std::thread::current();
    let output = Command::new("timeout")
        .args(["--signal=KILL", CHILD_SECONDS])
        .args(wrapper)
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", test.name().unwrap(), "--nocapture"])
        .env(IS_CHILD, "1")
        .envs(settings.iter().copied())
        .output()
        .unwrap();
    let printed = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(
        output.status.success() && printed.contains("running 1 test"),
        "{settings:?}: {}\n{printed}",
        output.status
    );
    printed
}
