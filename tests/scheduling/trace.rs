//! `FERROGL_TRACE`, and the rehearsal that `scripts/bench --cores` replays.

use serde_json::Value;

use crate::*;

const GROUP: &str = "sha\"dows\n";

fn labelled_frame() {
    let target = Framebuffer::new([512; 2], 0);
    let program = program("", "color = fract(gl_FragCoord / 7.0);");
    unsafe {
        gl::ObjectLabel(gl::FRAMEBUFFER, target.name, -1, c"canvas".as_ptr());
        gl::ObjectLabel(gl::PROGRAM, program.0, -1, c"stripes".as_ptr());
        gl::PushDebugGroup(
            gl::DEBUG_SOURCE_APPLICATION,
            0,
            GROUP.len() as i32,
            GROUP.as_ptr().cast(),
        );
        cover();
        gl::PopDebugGroup();
    }
    target.read();
    // As Python programs often end: with no chance to close the file.
    unsafe { libc::_exit(0) }
}

fn events_with(setting: (&str, &str)) -> Vec<Value> {
    let path =
        std::env::temp_dir().join(format!("ferrogl-{}-{}.json", std::process::id(), setting.0));
    rerun(&[], &[("FERROGL_TRACE", path.to_str().unwrap()), setting]);
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    serde_json::from_str(&format!("{}]", text.trim_end().trim_end_matches(','))).unwrap()
}

fn of_category<'a>(events: &'a [Value], category: &'a str) -> impl Iterator<Item = &'a Value> {
    events.iter().filter(move |event| event["cat"] == category)
}

#[test]
fn a_trace_has_calls_steps_compiles_and_waits_under_the_applications_names() {
    if is_child() {
        return in_new_context(labelled_frame);
    }
    let events = events_with(("FERROGL_THREADS", "1"));
    let names = |category| -> Vec<_> {
        of_category(&events, category)
            .map(|event| event["name"].as_str().unwrap())
            .collect()
    };
    assert!(names("call").contains(&"glReadPixels"));
    assert_eq!(names("group"), [GROUP; 2]);
    assert!(names("step").contains(&&*format!("tiles: {GROUP} / canvas / stripes")));
    assert!(names("compile").len() >= 2 && !names("wait").is_empty());
    // Slices of one track must nest, or Perfetto drops them.
    let nanoseconds = |time: &Value| (time.as_f64().unwrap() * 1e3).round() as u64;
    let slices = events.iter().filter(|event| event["ph"] == "X");
    let spans: Vec<_> = slices
        .map(|event| [0, nanoseconds(&event["dur"])].map(|after| nanoseconds(&event["ts"]) + after))
        .collect();
    for [start, end] in &spans {
        assert!(
            !spans
                .iter()
                .any(|[later, its_end]| start < later && later < end && end < its_end)
        );
    }
}

#[test]
fn a_rehearsal_has_each_job_and_dependency_of_many_threads_on_one() {
    if is_child() {
        return in_new_context(labelled_frame);
    }
    let events = events_with(("FERROGL_REHEARSE", "64"));
    assert!(events.iter().all(|event| event["tid"] == 1));
    let submitted = |name: &str| {
        let is_it = |event: &&Value| event["name"].as_str().unwrap().starts_with(name);
        &of_category(&events, "submit").find(is_it).unwrap()["args"]
    };
    let tiles = submitted("tiles");
    assert!(
        tiles["after"]
            .as_array()
            .unwrap()
            .contains(&submitted("geometry")["step"])
    );
    let is_of_tiles = |event: &&Value| event["args"]["step"] == tiles["step"];
    let planned = &of_category(&events, "step").find(is_of_tiles).unwrap()["args"]["jobs"];
    let jobs = of_category(&events, "job").filter(is_of_tiles).count();
    assert!(*planned == jobs && jobs >= 64, "{jobs} of {planned} jobs");
    assert!(of_category(&events, "submit").any(|event| event["name"] == "read back"));
}
