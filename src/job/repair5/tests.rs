use std::fs;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::geometry::{Point, Pose};
use crate::job::{JobSpec, Outcome, run};
use crate::kernels::Cpu;
use crate::limits::Limits;
use crate::part::testing::{binary_stl, block};
use crate::program::{CutterLocation, Pace, read_apt_cl};
use crate::progress::Progress;
use crate::text::figure;

const BLISK: &str = include_str!("../../../examples/blisk.cl");

/// The blisk example, with these fields changed.
fn job(changes: Value) -> Value {
    let mut job: Value = serde_json::from_str(include_str!("../../../examples/blisk.json")).unwrap();
    for (pointer, value) in changes.as_object().unwrap() {
        let (parent, name) = pointer.rsplit_once('/').unwrap();
        job.pointer_mut(parent).unwrap()[name] = value.clone();
    }
    job
}

/// A 40 mm cube with its lowest corner here.
fn cube(corner: [f64; 3]) -> Value {
    json!({"file": "cube.stl", "translate": corner})
}

/// From X0 to X30 on Z0, upright, with a point every millimetre. The last is on line 32.
fn straight() -> String {
    (0..=30).fold("FEDRAT/1200\n".to_owned(), |text, x| text + &format!("GOTO/{x},0,0\n")) + "FINI"
}

fn run_on(job: Value, path: &str) -> Result<Outcome> {
    let (folder, limits) = (tempfile::tempdir().unwrap(), Limits::default());
    fs::write(folder.path().join("blisk.cl"), path).unwrap();
    fs::write(folder.path().join("blisk.stl"), include_bytes!("../../../examples/blisk.stl")).unwrap();
    fs::write(folder.path().join("cube.stl"), binary_stl(&block([40.0; 3]))).unwrap();
    run(&JobSpec::from_value(job, &limits)?, &|file| Ok(folder.path().join(file)), &Cpu, &limits, &Progress::default())
}

fn bytes<'a>(outcome: &'a Outcome, name: &str) -> &'a [u8] {
    let found = outcome.artifacts.iter().find(|artifact| artifact.name == name);
    &found.unwrap_or_else(|| panic!("no {name}: {:?}", outcome.failure)).bytes
}

fn report(outcome: &Outcome) -> Value {
    serde_json::from_slice(bytes(outcome, "report.json")).unwrap()
}

fn number(report: &Value, pointer: &str) -> f64 {
    report.pointer(pointer).and_then(Value::as_f64).unwrap()
}

fn points(text: &[u8]) -> Vec<CutterLocation> {
    read_apt_cl(text, None, 0.001, &Limits::default()).unwrap().points
}

#[track_caller]
fn proven(changes: Value, path: &str) -> Outcome {
    let outcome = run_on(job(changes.clone()), path).unwrap();
    assert!(outcome.verified, "{changes}: {:?}", outcome.failure);
    outcome
}

#[test]
fn the_blisk_keeps_its_centres_turns_little_and_is_ten_times_smoother_than_point_by_point() {
    let outcome = proven(json!({}), BLISK);
    let names: Vec<&str> = outcome.artifacts.iter().map(|artifact| artifact.name.as_str()).collect();
    assert_eq!(
        names,
        [
            "program.nc",
            "toolpath.cl",
            "orientations.csv",
            "rotary.svg",
            "toolpath.png",
            "preview.glb",
            "setup-sheet.html",
            "report.json"
        ]
    );

    let centre = |point: &CutterLocation| point.pose.tip + point.pose.axis * 5.0;
    let mut made = points(bytes(&outcome, "toolpath.cl")).into_iter();
    for given in points(BLISK.as_bytes()).iter().filter(|point| point.pace != Some(Pace::Rapid)) {
        assert!(made.any(|made| (centre(&made) - centre(given)).norm() < 0.001), "line {}", given.line);
    }

    let smooth = report(&outcome);
    assert!(number(&smooth, "/verification/rotary_travel") < 600.0);
    assert_eq!([&smooth["unresolved"], &smooth["warnings"]], [&json!([]); 2]);
    assert_eq!(smooth["adjustment"]["deepest_interference"]["kind"], "global");
    assert!(number(&smooth, "/adjustment/most_material_left") < 0.001);
    let jerky = report(&run_on(job(json!({"/adjust/smoothing": "none"})), BLISK).unwrap());
    let [smooth, jerky] = [smooth, jerky].map(|report| number(&report, "/peak_rotary_acceleration"));
    assert!(10.0 * smooth <= jerky, "{smooth} against {jerky}");
}

#[test]
fn a_flat_cutter_whose_holder_meets_a_corner_is_repaired_under_every_strategy() {
    let about = |point| json!({"strategy": "rotate_about_point", "point": point});
    let hinged = |axis| json!({"strategy": "rotate_about_axis", "axis": axis});
    let plain = ["translate", "rotate", "combined"].map(|strategy| json!({"strategy": strategy}));
    let hinges = [json!("lead"), json!("tilt"), json!([[0, -5, 0], [1, -5, 0]])].map(hinged);
    for adjust in plain.into_iter().chain(["tool_centre", "contact", "axis"].map(about)).chain(hinges) {
        // A flat end that turns about its middle must dip, so that strategy has no floor.
        let floor = (adjust["strategy"] != "rotate").then(|| cube([-4.0, -20.0, -40.0]));
        let changes = json!({
            "/tool/shape": "flat", "/tool/stickout": 30, "/adjust": adjust, "/surface": floor,
            "/obstacles": [cube([36.0, 8.0, 0.0])]
        });
        let report = report(&proven(changes, &straight()));
        // At the last point the corner is 10 mm from the axis of an 11 mm holder.
        let last = report["adjusted"].as_array().unwrap().last().unwrap();
        assert_eq!((&last["line"], &last["interference"]["tool_part"]), (&json!(32), &json!("holder")), "{adjust}");
        assert!((number(last, "/interference/depth") - 1.0).abs() < 0.001, "{adjust}: {last}");
        assert_eq!(last["before"], json!({"tip": [30.0, 0.0, 0.0], "axis": [0.0, 0.0, 1.0]}));
        let (turned, moved) = (number(last, "/rotation") > 0.1, number(last, "/translation") > 0.0);
        match adjust["strategy"].as_str().unwrap() {
            "translate" => assert!(moved && !turned, "{last}"),
            "combined" => assert!(moved || turned, "{last}"),
            _ => assert!(turned && !moved, "{adjust}: {last}"),
        }
        assert_eq!(report["warnings"].to_string().contains("give the job a surface"), floor.is_none(), "{adjust}");
    }
}

#[test]
fn a_lift_that_frees_the_holder_warns_of_the_material_that_it_leaves() {
    let changes = json!({
        "/tool/shape": "flat", "/tool/stickout": 39, "/adjust": {"strategy": "translate"},
        "/surface": cube([-4.0, -20.0, -40.0]), "/obstacles": [cube([-5.0, 6.0, 0.0]), cube([-5.0, -46.0, 0.0])]
    });
    let report = report(&proven(changes, &straight()));
    // The holder is 1 mm into the slot's walls, and a holder that is moved gets up to 1 mm of room.
    let left = number(&report, "/adjustment/most_material_left");
    assert!((1.0..2.05).contains(&left), "{left}");
    assert!(
        report["warnings"].to_string().contains(&format!("leaves up to {}", figure(left))),
        "{}",
        report["warnings"]
    );
}

#[test]
fn a_slot_too_deep_for_the_tool_fails_and_names_the_stickout_that_then_passes() {
    let walls = [cube([-5.0, 6.0, 0.0]), cube([-5.0, -46.0, 0.0])];
    let with = |stickout: f64| json!({"/tool/stickout": stickout, "/adjust/max_rotation": 5, "/obstacles": walls});
    let outcome = run_on(job(with(30.0)), &straight()).unwrap();
    assert!(!outcome.verified && outcome.artifacts[0].name == "program.rejected.nc");
    let (unresolved, failure) = (&report(&outcome)["unresolved"][0], outcome.failure.unwrap());
    assert_eq!((&unresolved["lines"], &unresolved["tool_part"]), (&json!([2, 32]), &json!("holder")));
    let stickout = number(unresolved, "/stickout");
    assert!((39.9..42.0).contains(&stickout), "{stickout}");
    for words in ["the holder hits an obstacle", "lines 2 to 32", &format!("stick-out of {stickout} mm")] {
        assert!(failure.contains(words), "{failure}");
    }
    proven(with(stickout), &straight());
}

#[test]
fn no_stickout_is_offered_where_the_cutter_itself_is_in_the_wall() {
    let outcome = run_on(job(json!({"/obstacles": [cube([10.0, 3.0, 0.0])]})), &straight()).unwrap();
    assert_eq!(report(&outcome)["unresolved"][0]["stickout"], Value::Null);
    assert!(outcome.failure.unwrap().contains("no stick-out would clear it"));
}

#[test]
fn a_clear_path_keeps_its_points_speed_and_feeds_up_to_the_tools() {
    let path =
        "SPINDL/9000\nFROM/0,0,9\nFEDRAT/300\nGOTO/0,0,0\nFEDRAT/4000\nGOTO/9,0,0\nGOTO/9,0,0\nRAPID\nGOTO/9,0,9\nFINI";
    let outcome = proven(json!({"/obstacles": [cube([-9.0, -9.0, -41.0])]}), path);
    let made = points(bytes(&outcome, "toolpath.cl"));
    let pace = |tip: [f64; 3]| made.iter().find(|point| point.pose.tip == Point::from(tip)).unwrap().pace.unwrap();
    assert_eq!(
        [[0.0; 3], [9.0, 0.0, 0.0], [9.0, 0.0, 9.0]].map(pace),
        [Pace::Feed(300.0), Pace::Feed(1500.0), Pace::Rapid]
    );
    assert!(made.iter().all(|&CutterLocation { pose: Pose { axis, .. }, .. }| axis.z == 1.0));
    assert!(str::from_utf8(bytes(&outcome, "program.nc")).unwrap().contains("S9000 M3"));
    let report = report(&outcome);
    assert_eq!(report["adjusted"], json!([]));
    assert!(report["warnings"][0].as_str().unwrap().contains("from line 6"), "{}", report["warnings"]);
}

#[test]
fn a_drilling_cycle_is_posted_to_its_depth_and_creos_other_cutter_earns_a_warning() {
    let path = "$$-> CUTTER / 4\nRAPID\nGOTO/5,5,10\nCYCLE/DRILL,DEPTH,6,MMPM,120,CLEAR,2\nGOTO/5,5,0\nCYCLE/OFF\nFINI";
    let outcome = proven(json!({"/obstacles": [cube([-9.0, -9.0, -47.0])]}), path);
    let made = points(bytes(&outcome, "toolpath.cl"));
    let bottom = made.iter().find(|point| point.pose.tip == Point::new(5.0, 5.0, -6.0)).unwrap();
    assert_eq!(bottom.pace, Some(Pace::Feed(120.0)));
    let warnings = report(&outcome)["warnings"].to_string();
    assert!(
        warnings.contains("line 1: the path is for a cutter whose diameter is 4 mm, but the job's tool has 10 mm"),
        "{warnings}"
    );
}

#[test]
fn a_drill_is_neither_tilted_nor_moved_in_its_hole() {
    let path = "RAPID\nGOTO/0,0,20\nCYCLE/DRILL,RAPTO,2,FEDTO,20,STEP,8,MMPM,120\nGOTO/0,0,0\nCYCLE/OFF\nFINI";
    let drill = json!({
        "number": 1, "shape": "vbit", "tip_angle": 118, "diameter": 6, "flute_length": 25, "stickout": 30,
        "holder": [{"height": 30, "lower_diameter": 20, "upper_diameter": 20}], "feed": 1500, "spindle_speed": 3000
    });
    for strategy in ["rotate", "translate"] {
        let beside = |x: f64| {
            let clamp = cube([x, -20.0, -25.0]);
            job(json!({"/tool": drill, "/obstacles": [clamp], "/adjust": {"strategy": strategy}}))
        };
        assert_eq!(run_on(beside(15.0), path).unwrap().failure, None);
        let outcome = run_on(beside(9.0), path).unwrap();
        let faults = report(&outcome)["faults"].to_string();
        assert!(!outcome.verified && faults.contains("the hole of line 4"), "{strategy}: {faults}");
    }
}

#[test]
fn a_bad_field_or_path_is_refused_by_name() {
    for (changes, path, wanted, words) in [
        (json!({"/adjust/max_rotation": 500}), BLISK, "adjust.max_rotation", "180"),
        (json!({"/machine/kinematics": null}), BLISK, "machine.kinematics", ""),
        (json!({"/path/scale": 2}), BLISK, "path.scale", ""),
        (json!({"/path/file": "cube.stl"}), BLISK, "path.file", "not an APT CL path"),
        (json!({"/surface": {"file": "blisk.cl"}}), BLISK, "surface.file", "is an APT CL tool path"),
        (json!({}), "GOTO/0,0,0\nCYCLE/DRILL", "path.file", "line 2"),
        (json!({}), "LOADTL/1\nGOTO/0,0,0\nLOADTL/2\nGOTO/1,0,0", "path.file", "line 3: the file changes to a second"),
        (json!({}), "GOTO/0,0,0\nCUTCOM/LEFT\nGOTO/1,0,0", "path.file", "line 2: CUTCOM"),
        (json!({}), "CUTTER/6,3\nGOTO/0,0,0\nGOTO/1,0,0", "path.file", "diameter is 6 mm"),
        (json!({}), "GOTO/0,0,0\nRAPID\nGOTO/1,0,0", "path.file", "no feed move"),
        (json!({}), "FEDRAT/IPM,20\nGOTO/0,0,0\nGOTO/1,0,0", "path.file", "path.units"),
    ] {
        let Err(Error::Input { field, message }) = run_on(job(changes), path) else { panic!("{wanted} was accepted") };
        assert!(field.as_deref() == Some(wanted) && message.contains(words), "{field:?}: {message}");
    }
}

#[test]
fn a_material_holds_the_files_feed_and_speed_to_what_the_tool_can_take() {
    let changes = json!({
        "/material": "steel-1018", "/tool/feed": null, "/tool/spindle_speed": null, "/tool/stickout": 30,
        "/surface": null, "/obstacles": []
    });
    let report = report(&proven(changes, &format!("SPINDL/9000\n{}", straight())));
    // 101 m/min on 10 mm, and two chips of 0.06 mm.
    let operation = &report["operations"][0];
    assert_eq!([&operation["spindle_speed"], &operation["feed"]], [&json!(3214.0), &json!(385.0)]);
    assert!(report["warnings"].to_string().contains("SPINDL asks for 9000 rpm"), "{}", report["warnings"]);
}
