mod machining;
mod material;
mod stock_to_leave;

use std::fs;

use serde_json::{Value, json};

use super::pipeline::Kind;
use super::*;
use crate::error::Error;
use crate::kernels::Cpu;
use crate::part::testing::{binary_stl, block};

/// A 20 × 16 × 5 mm block in a larger stock.
fn job() -> Value {
    json!({
        "kind": "mill3",
        "part": {"file": "part.stl"},
        "stock": {"min": [-4, -4, 2], "max": [24, 20, 6]},
        "tolerance": 0.2,
        "machine": {"acceleration": 2000, "rapid_feed": 12000, "tool_change_time": 10},
        "tools": [{
            "number": 3, "shape": "flat", "diameter": 6, "flute_length": 15,
            "feed": 1500, "spindle_speed": 10000, "depth_of_cut": 3
        }]
    })
}

fn part() -> Vec<u8> {
    binary_stl(&block([20.0, 16.0, 5.0]))
}

/// The job with the value at each JSON pointer set.
fn with(changes: &[(&str, Value)]) -> Value {
    let mut job = job();
    for (pointer, value) in changes {
        let (parent, name) = pointer.rsplit_once('/').unwrap();
        job.pointer_mut(parent).unwrap()[name] = value.clone();
    }
    job
}

fn run_within(job: Value, part: &[u8], limits: &Limits) -> Result<Outcome> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("part.stl"), part).unwrap();
    let spec = JobSpec::from_value(job, limits)?;
    run(&spec, &|file| Ok(folder.path().join(file)), &Cpu, limits, &Progress::default())
}

fn run_on(job: Value, part: &[u8]) -> Result<Outcome> {
    run_within(job, part, &Limits::default())
}

#[track_caller]
fn assert_blames<T: std::fmt::Debug>(result: Result<T>, wanted_field: &str, cause: &str) {
    let Err(Error::Input { field: Some(field), message }) = result else { panic!("{result:?}") };
    assert!(field == wanted_field && message.starts_with(wanted_field) && message.contains(cause), "{message}");
}

fn artifact<'a>(outcome: &'a Outcome, name: &str) -> &'a str {
    let found = outcome.artifacts.iter().find(|artifact| artifact.name == name);
    str::from_utf8(&found.unwrap_or_else(|| panic!("no {name}: {:?}", outcome.failure)).bytes).unwrap()
}

fn report(outcome: &Outcome) -> Value {
    serde_json::from_str(artifact(outcome, "report.json")).unwrap()
}

fn names(outcome: &Outcome) -> Vec<&str> {
    outcome.artifacts.iter().map(|artifact| artifact.name.as_str()).collect()
}

#[test]
fn a_job_gives_a_proven_program_its_pictures_and_a_report_that_adds_up() {
    let outcome = run_on(job(), &part()).unwrap();
    let all = [
        "program.nc",
        "toolpath.cl",
        "toolpath.png",
        "zones.png",
        "leftover.png",
        "preview.glb",
        "setup-sheet.html",
        "report.json",
    ];
    assert_eq!(names(&outcome), all, "{:?}", outcome.failure);
    let report = report(&outcome);
    assert_eq!([&report["kind"], &report["verified"], &report["faults"]], [&json!("mill3"), &json!(true), &json!([])]);
    assert_eq!([&report["tools"][0]["number"], &report["tool_search"][0]["tools"]], [&json!(3), &json!([3])]);
    let number = |pointer| report.pointer(pointer).and_then(Value::as_f64).unwrap();
    assert!((number("/cycle_time") - number("/tools/0/time") - 10.0).abs() < 0.002);
    // No cut is faster than the tool's 25 mm/s.
    assert!(number("/tools/0/cutting_time") > number("/tools/0/cutting_length") / 25.0);
    assert!(number("/timings/total") > number("/timings/verify") && number("/unreachable_area") < 1.0);
    assert_eq!(outcome.summary["cycle_time"], report["cycle_time"]);
}

#[test]
fn a_program_that_gouges_is_never_named_program_nc() {
    let (limits, progress) = (Limits::default(), Progress::default());
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, part()).unwrap();
    let Ok(JobSpec::Mill3(spec)) = JobSpec::from_value(job(), &limits) else { panic!("not a mill3 job") };
    let context = Context { locate: &|_| Ok(file.path().into()), kernels: &Cpu, limits: &limits, progress: &progress };
    let job = mill3::Mill3::read(&spec, context).unwrap();
    let mut plan = job.plan(context).unwrap();
    for operation in &mut plan.program.setups[0].operations {
        operation.start.linear.z -= 0.3;
        operation.moves.iter_mut().for_each(|step| step.to.z -= 0.3);
    }

    let outcome = pipeline::conclude(&job, &pipeline::prove(&job, plan, context).unwrap(), context).unwrap();

    assert_eq!(
        names(&outcome),
        [
            "program.rejected.nc",
            "toolpath.png",
            "zones.png",
            "leftover.png",
            "preview.glb",
            "setup-sheet.html",
            "report.json"
        ]
    );
    assert!(!outcome.verified && outcome.failure.as_ref().unwrap().contains("at line"));
    let report = report(&outcome);
    assert!(report["fault_counts"]["gouge"].is_u64() && report["faults"][0]["position"].is_array(), "{report:#}");
}

#[test]
fn a_plan_that_misses_a_sliver_between_coarse_samples_is_made_again_on_finer_ones() {
    let coarse = with(&[
        ("/part/rotate", json!([0, 0, 7])),
        ("/stock/max", json!([24, 20, 8])),
        ("/tolerance", json!(0.6)),
        ("/resolution", json!(2)),
        ("/tools/0/depth_of_cut", json!(1)),
    ]);
    let outcome = run_on(coarse, &part()).unwrap();
    assert!(outcome.verified, "{:?}", outcome.failure);
    assert!(outcome.summary["warnings"].to_string().contains("a plan on maps of 1.14 mm was rejected"));
}

#[test]
fn one_block_in_millimetres_inches_and_metres_gives_the_same_program() {
    let program = |units: &str, mm: f64| {
        let part = binary_stl(&block([20.1, 15.875, 5.3].map(|length| length / mm)));
        artifact(&run_on(with(&[("/part/units", json!(units))]), &part).unwrap(), "program.nc").to_owned()
    };
    let in_mm = program("mm", 1.0);
    assert!(program("in", 25.4) == in_mm && program("m", 1000.0) == in_mm);
}

#[test]
fn an_oddly_named_inch_program_for_a_five_axis_machine_is_proven_from_its_text() {
    let job = with(&[
        ("/name", json!("MSG, test (2)\n100%")),
        ("/output_units", json!("in")),
        ("/machine/kinematics", json!({"type": "table_table", "axes": "AC", "limits": {"A": [-120, 30]}})),
    ]);
    let outcome = run_on(job, &part()).unwrap();
    let (before_tools, _) = artifact(&outcome, "program.nc").split_once("T3 M6").unwrap();
    assert!(before_tools.contains("\nG20\n") && before_tools.contains("\nG0 A0 C0\n"), "{before_tools}");
}

#[test]
fn a_program_longer_than_the_machine_s_travel_is_refused() {
    let job = with(&[("/machine/travel", json!([300, 18, 300]))]);
    assert_blames(run_on(job, &part()), "machine.travel[1]", "is 18 mm, but the program spans");
}

#[test]
fn a_750_mm_plate_at_a_hundredth_is_refused_before_planning_if_it_is_past_the_budget() {
    let job = with(&[("/stock", Value::Null), ("/tolerance", json!(0.01)), ("/resolution", json!(0.01))]);
    let error = run_on(job, &binary_stl(&block([750.0, 750.0, 10.0]))).unwrap_err();
    assert!(matches!(error, Error::OverBudget { .. }), "{error}");
}

#[test]
fn a_bad_field_is_refused_with_its_path_and_a_remedy() {
    let five_axis = |limits| json!({"type": "table_table", "axes": "AC", "limits": limits});
    let twice = json!([job()["tools"][0], job()["tools"][0]]);
    for (pointer, value, field, cause) in [
        ("/tolerence", json!(1), "tolerence", "did you mean \"tolerance\"?"),
        ("/tools/0/Diamter", json!(1), "tools[0].Diamter", "did you mean \"diameter\"?"),
        ("/tools/0/stepover", json!(1), "tools[0].stepover", "\"max_stepover\""),
        ("/part/unit", json!("in"), "part.unit", "did you mean \"units\"?"),
        ("/machine/colour", json!(1), "machine.colour", "acceleration, rapid_feed"),
        ("/part/units", json!("inches"), "part.units", "\"in\""),
        ("/tools/0/shape", json!("bal"), "tools[0].shape", "did you mean \"ball\"?"),
        ("/tools/0/shape", json!("drill"), "tools[0].shape", "only a verify job"),
        ("/tools/0/shape", json!(2), "tools[0].shape", "must be a name in quotes"),
        ("/tools/0/feed", json!("1500"), "tools[0].feed", "must be a number, not the text \"1500\""),
        ("/tools/0/feed", json!(0), "tools[0].feed", "is 0 mm/min"),
        ("/tools/0/number", json!(-1), "tools[0].number", "whole number above zero, not -1"),
        ("/tools/0/number", json!(0), "tools[0].number", "from 1"),
        ("/tools", twice, "tools[1].number", "tools[0] already has"),
        ("/tools", json!([]), "tools", "is empty"),
        ("/tools", json!({"file": "library.json", "number": [1]}), "tools.number", "did you mean \"numbers\""),
        ("/part", json!("part.stl"), "part", "must be an object such as"),
        ("/part", json!({}), "part.file", "is missing"),
        ("/part/scale", json!(0), "part.scale", "is 0"),
        ("/stock/min", json!([0, 0]), "stock.min", "is a list of 2, but needs 3"),
        ("/stock/max", json!([24, -9, 6]), "stock.max[1]", "must be above stock.min[1]"),
        ("/stock/max", json!([1e300, 20, 6]), "stock.max[0]", "1.0e300"),
        ("/tolerance", json!(-0.1), "tolerance", "is -0.1 mm"),
        ("/tolerance", Value::Null, "tolerance", "must be a number, not null"),
        ("/floor", json!(6), "floor", "must lie in the stock"),
        ("/machine/acceleration", json!(0), "machine.acceleration", "is 0"),
        ("/machine/kinematics", five_axis(json!({"B": [0, 9]})), "machine.kinematics.limits", "has A and C"),
        ("/machine/kinematics", five_axis(json!({"A": [5, 9]})), "machine.kinematics.limits.A", "leaves out 0"),
        ("/kind", json!("lathe"), "kind", "not known"),
        ("/kind", json!("lathe"), "kind", "not known"),
        ("/post_settings", json!({"header": ["G20"]}), "post_settings.header[0]", "cannot be proven"),
    ] {
        assert_blames(JobSpec::from_value(with(&[(pointer, value)]), &Limits::default()), field, cause);
    }
}

#[test]
fn bad_json_is_refused_by_its_cause() {
    let text = serde_json::to_string_pretty(&job()).unwrap();
    for (bytes, cause) in [
        (Vec::new(), "empty"),
        (b"[]".to_vec(), "must be a JSON object"),
        (b"[".repeat(10_000), "recursion"),
        (text[..100].into(), "truncated"),
        (text.replace("0.2", "NaN").into(), "NaN"),
        (text.replace("0.2", "0,2").into(), "decimals with a point"),
        (text.replace("part.stl", "C:\\parts").into(), "write a path with"),
        (text.replace("\"tolerance\"", "\"tolerance\": 1, \"tolerance\"").into(), "\"tolerance\" is given twice"),
        (b"{\n\"name\": \"Gr\xf6\xdfe\"}".to_vec(), "line 2 of the job is in a legacy code page"),
        (part(), "not JSON text"),
    ] {
        let error = JobSpec::parse(&bytes, &Limits::default()).unwrap_err();
        assert!(matches!(&error, Error::Input { message, .. } if message.contains(cause)), "{error}");
    }
}

#[test]
fn a_job_reads_alike_however_it_was_saved_and_after_it_is_stored() {
    let parse = |bytes: &[u8]| JobSpec::parse(bytes, &Limits::default()).unwrap();
    let named = ("/name", json!("Größe 型"));
    let text = serde_json::to_string_pretty(&with(std::slice::from_ref(&named))).unwrap();
    let spec = parse(text.as_bytes());
    assert_eq!(spec.name(), Some("Größe 型"));
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    assert_eq!(parse(windows.as_bytes()), spec);
    assert_eq!(parse(&windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()), spec);
    let loose = with(&[named, ("/tools/0/number", json!(3.0)), ("/fixtures", Value::Null), ("/floor", Value::Null)]);
    assert_eq!(parse(loose.to_string().as_bytes()), spec);
    let stored = serde_json::to_vec(&spec).unwrap();
    assert_eq!((parse(&stored), serde_json::from_slice(&stored).unwrap()), (spec.clone(), spec));
}

#[test]
fn each_limit_is_refused_by_its_name() {
    let usual = Limits::default;
    for (limits, name) in [
        (Limits { tools: 0, ..usual() }, "max-tools"),
        (Limits { triangles: 11, ..usual() }, "max-triangles"),
        (Limits { upload_bytes: 683, ..usual() }, "max-upload"),
    ] {
        let error = run_within(job(), &part(), &limits).unwrap_err();
        assert!(
            matches!(&error, Error::Limit { limit, message } if *limit == name && message.contains(name)),
            "{error}"
        );
    }
    let error = run_within(job(), &part(), &Limits { memory_bytes: 1000, ..usual() }).unwrap_err();
    assert!(matches!(&error, Error::OverBudget { message, .. } if message.contains("memory-budget")), "{error}");
    let error = parse_json(job().to_string().as_bytes(), &Limits { job_bytes: 100, ..usual() }).unwrap_err();
    assert!(matches!(error, Error::Limit { limit: "max-job-size", .. }));
}

#[test]
fn a_bad_mesh_is_refused_by_the_field_that_names_it() {
    assert_blames(run_on(job(), &[]), "part.file", "empty");
    assert_blames(run_on(job(), &part()[..500]), "part.file", "truncated");
    assert_blames(run_on(job(), &binary_stl(&block([f64::NAN; 3]))), "part.file", "NaN");
    let clamped = with(&[("/fixtures", json!([{"file": "part.stl"}, {"file": "clamp.stl"}]))]);
    assert_blames(run_on(clamped, &part()), "fixtures[1].file", "\"clamp.stl\": the file does not exist");
}

#[test]
fn a_part_that_is_not_in_its_stock_is_refused_with_where_it_is() {
    for (shift, cause) in [
        ([0, 0, 30], "stands above its stock: it spans 30 to 35 in Z, and the stock 2 to 6"),
        ([0, 0, 2], "stands above"),
        ([0, 0, -30], "lies below"),
        ([0, 50, 0], "lies outside"),
        ([0, 500_000, 0], "from the origin"),
    ] {
        assert_blames(run_on(with(&[("/part/translate", json!(shift))]), &part()), "part", cause);
    }
    assert_blames(run_on(with(&[("/stock", Value::Null)]), &binary_stl(&block([9.0; 3])[..2])), "stock", "no volume");
}

#[test]
fn the_refusal_of_a_part_in_undeclared_metres_points_to_its_units() {
    assert_blames(run_on(job(), &binary_stl(&block([0.02, 0.016, 0.005]))), "part", "set part.units");
}

#[test]
fn every_example_names_exactly_the_files_that_it_brings() {
    for examples::Example { mut spec, files, .. } in examples() {
        let named: Vec<String> = spec.files_mut().into_iter().map(|(_, file)| file.clone()).collect();
        assert_eq!(named, files.into_iter().map(|(name, _)| name).collect::<Vec<_>>());
    }
}

#[test]
fn a_rejected_program_takes_the_place_of_an_earlier_proven_one_and_the_reverse() {
    let folder = tempfile::tempdir().unwrap();
    let after_writing = |names: &[&str]| {
        let artifacts = names.iter().map(|name| Artifact::new(name, "M30")).collect();
        Outcome { verified: false, summary: Value::Null, failure: None, artifacts }.write_to(folder.path()).unwrap();
        let mut left: Vec<_> = fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().file_name()).collect();
        left.sort();
        left
    };
    assert_eq!(after_writing(&["program.nc", "toolpath.cl"]), ["program.nc", "toolpath.cl"]);
    assert_eq!(after_writing(&["program.rejected.nc"]), ["program.rejected.nc"]);
    assert_eq!(after_writing(&["program.nc"]), ["program.nc"]);
}

#[test]
fn the_setup_sheet_gives_origin_and_stickout_in_the_programs_unit_and_keeps_names_as_text() {
    let name = json!("<script>alert(1)</script>");
    let job = with(&[("/name", name.clone()), ("/tools/0/name", name), ("/output_units", json!("in"))]);
    let outcome = run_on(job, &part()).unwrap();
    let sheet = artifact(&outcome, "setup-sheet.html");
    // The flutes are 15 mm long, and the stock is 28 mm wide, with its top at 6 mm and its left at -4 mm.
    for wanted in ["<b>0.5906\u{a0}in</b>", "1.1024 × ", "its left is at X-0.1575", "<b>Verified</b>", "data:image/png"]
    {
        assert!(sheet.contains(wanted), "{wanted}");
    }
    assert!(!sheet.contains("<script") && sheet.matches("&lt;script&gt;").count() == 3);
}

#[test]
fn a_job_is_proven_under_every_post_and_in_both_units() {
    let small = |post: &str, units: &str| {
        let settings = json!({"program_number": 42, "work_offset": "G55", "coolant": "flood", "footer": ["M9"]});
        with(&[("/post", json!(post)), ("/output_units", json!(units)), ("/post_settings", settings)])
    };
    for (post, units) in [("fanuc", "in"), ("haas", "mm"), ("grbl", "in"), ("siemens", "mm"), ("heidenhain", "in")] {
        let outcome = run_on(small(post, units), &part()).unwrap();
        assert!(outcome.verified, "{post}: {:?}", outcome.failure);
        assert_eq!(names(&outcome).contains(&"program-01-T3.nc"), post == "grbl");
        for (name, own) in [("program.mpf", "siemens"), ("program.h", "heidenhain")] {
            assert_eq!(names(&outcome).contains(&name), post == own);
            assert!(post != own || artifact(&outcome, name) == artifact(&outcome, "program.nc"));
        }
        assert_eq!(report(&outcome)["warnings"].to_string().contains("rounds corners"), post == "fanuc");
    }
}

#[test]
fn the_programs_for_each_tool_do_not_outlive_their_run() {
    let folder = tempfile::tempdir().unwrap();
    let (stale, kept) =
        (["program-01-T3.nc", "program-12-T140.nc", "program.h"], ["program-old-T3.nc", "program-01-T3.nc.bak"]);
    stale.iter().chain(&kept).for_each(|name| fs::write(folder.path().join(name), "M30").unwrap());
    let outcome = Outcome { verified: false, summary: Value::Null, failure: None, artifacts: Vec::new() };
    outcome.write_to(folder.path()).unwrap();
    let exists = |name| folder.path().join(name).exists();
    assert_eq!((stale.map(exists), kept.map(exists)), ([false; 3], [true; 2]));
}

#[test]
fn a_tool_that_is_faster_than_the_machine_is_fed_and_timed_at_the_machines_pace() {
    let at = |feed: u32| {
        run_on(
            with(&[
                ("/machine/rapid_feed", json!(1000)),
                ("/tools/0/feed", json!(feed)),
                ("/tools/0/plunge_feed", json!(400)),
            ]),
            &part(),
        )
    };
    let [fast, matched] = [6000, 1000].map(|feed| at(feed).unwrap());
    assert_eq!(artifact(&fast, "program.nc"), artifact(&matched, "program.nc"));
    assert_eq!(report(&fast)["cycle_time"], report(&matched)["cycle_time"]);
    let warned = |outcome| report(outcome)["warnings"].to_string().contains("tool 3 asks for 6000 mm/min");
    assert!(warned(&fast) && !warned(&matched));
}
