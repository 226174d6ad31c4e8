use std::f64::consts::TAU;
use std::fs;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::geometry::{Point, Triangle, Vector};
use crate::job::{JobSpec, Outcome, run};
use crate::kernels::Cpu;
use crate::limits::Limits;
use crate::part::testing::{binary_stl, block};
use crate::progress::Progress;

/// Part of a sphere of radius 40 mm, from `hole` to 14 mm from its axis.
fn dome(hole: f64) -> Vec<Triangle> {
    let at = |ring: usize, k: usize| {
        let (r, angle) = (hole + (14.0 - hole) * ring as f64 / 8.0, TAU * (k % 40) as f64 / 40.0);
        Point::new(r * angle.cos(), r * angle.sin(), (1600.0 - r * r).sqrt() - 30.0)
    };
    let square = |i, k| [[at(i, k), at(i + 1, k), at(i + 1, k + 1)], [at(i, k), at(i + 1, k + 1), at(i, k + 1)]];
    (0..8 * 40).flat_map(|n| square(n / 40, n % 40)).collect()
}

/// A spiral job, with these fields changed.
fn job(changes: Value) -> Value {
    let mut job = json!({
        "kind": "finish5",
        "surface": {"file": "surface.stl"},
        "scallop": 0.05,
        "tolerance": 0.02,
        "tool": {
            "number": 2, "shape": "ball", "diameter": 6, "flute_length": 12, "feed": 1500, "spindle_speed": 12000,
            "stickout": 30, "holder": [{"height": 25, "lower_diameter": 22, "upper_diameter": 22}]
        },
        "machine": {
            "acceleration": 3000, "rapid_feed": 18000, "tool_change_time": 10,
            "kinematics": {
                "type": "table_table", "axes": "AC", "pivot": [0, 0, -30], "pivot_length": 150,
                "limits": {}, "max_speed": {"C": 200}
            }
        }
    });
    for (pointer, value) in changes.as_object().unwrap() {
        let (parent, name) = pointer.rsplit_once('/').unwrap();
        job.pointer_mut(parent).unwrap()[name] = value.clone();
    }
    job
}

fn run_on(job: Value, surface: &[Triangle]) -> Result<Outcome> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("surface.stl"), binary_stl(surface)).unwrap();
    let post = block([3.0, 3.0, 40.0]).into_iter().map(|corners| corners.map(|p| p + Vector::new(7.0, 0.0, 0.0)));
    fs::write(folder.path().join("post.stl"), binary_stl(&post.collect::<Vec<_>>())).unwrap();
    fs::write(folder.path().join("tools.csv"), crate::shop::library_samples::CSV).unwrap();
    let limits = Limits::default();
    run(&JobSpec::from_value(job, &limits)?, &|file| Ok(folder.path().join(file)), &Cpu, &limits, &Progress::default())
}

fn text<'a>(outcome: &'a Outcome, name: &str) -> &'a str {
    let found = outcome.artifacts.iter().find(|artifact| artifact.name == name);
    str::from_utf8(&found.unwrap_or_else(|| panic!("no {name}: {:?}", outcome.failure)).bytes).unwrap()
}

/// The report of a job that must pass.
#[track_caller]
fn proven(changes: Value, surface: &[Triangle]) -> Value {
    let outcome = run_on(job(changes.clone()), surface).unwrap();
    assert!(outcome.verified, "{changes}: {:?}", outcome.failure);
    serde_json::from_str(text(&outcome, "report.json")).unwrap()
}

#[test]
fn a_spiral_on_a_ring_is_one_proven_cut_near_the_ideal_length_with_all_its_artifacts() {
    let outcome = run_on(job(json!({})), &dome(4.0)).unwrap();
    let names: Vec<&str> = outcome.artifacts.iter().map(|artifact| artifact.name.as_str()).collect();
    let all = [
        "program.nc",
        "toolpath.cl",
        "orientations.csv",
        "rotary.svg",
        "toolpath.png",
        "leftover.png",
        "preview.glb",
        "setup-sheet.html",
        "report.json",
    ];
    assert_eq!(names, all, "{:?}", outcome.failure);
    let report: Value = serde_json::from_str(text(&outcome, "report.json")).unwrap();
    let number = |pointer| report.pointer(pointer).and_then(Value::as_f64).unwrap();
    assert_eq!([number("/verification/cuts"), number("/verification/sharp_corners")], [1.0, 0.0]);
    // The two rims each take a turn that is only half a strip wide.
    assert!((1.0..1.5).contains(&number("/verification/length_over_ideal")));
    assert!(number("/kinematic_error") <= 0.02 && number("/angle_variation") > 0.0);
    assert!(number("/cycle_time") > 10.0 + number("/cut_length") / 25.0);
}

#[test]
fn every_type_of_machine_gets_a_proven_program_with_tcp_and_without() {
    let layouts = [("table_table", "BC"), ("head_head", "AC"), ("head_table", "BC"), ("head_table", "AC")];
    for (k, (layout, axes)) in layouts.into_iter().cycle().take(8).enumerate() {
        let changes = json!({"/machine/kinematics/type": layout, "/machine/kinematics/axes": axes, "/machine/tcp": k >= 4, "/scallop": 0.3});
        assert_eq!(proven(changes, &dome(4.0))["verification"]["cuts"], 1);
    }
}

#[test]
fn every_pattern_finishes_a_dome_over_its_pole() {
    for pattern in ["spiral", "contour", "zigzag"] {
        let report = proven(json!({"/pattern": pattern, "/scallop": 0.1}), &dome(0.0));
        assert!(report["verification"]["largest_rotary_step"].as_f64().unwrap() < 90.0, "{pattern}");
    }
}

#[test]
fn flat_and_bull_cutters_finish_a_ring_with_lead_and_tilt() {
    proven(json!({"/tool/shape": "flat"}), &dome(6.0));
    proven(
        json!({"/tool/shape": "bull", "/tool/corner_radius": 1, "/orientation": {"lead": 12, "tilt": 3}}),
        &dome(6.0),
    );
}

#[test]
fn the_smooth_model_and_inch_output_are_proven_too() {
    proven(json!({"/surface_model": "smooth", "/output_units": "in", "/scallop": 0.1}), &dome(4.0));
}

#[test]
fn a_region_finishes_one_face_of_a_solid_that_is_refused_whole() {
    let solid = block([20.0, 14.0, 5.0]);
    let report = proven(json!({"/region": {"seed": [10, 7, 5]}}), &solid);
    assert_eq!(report["verification"]["surface_area"], 280.0);
    let Err(Error::Input { message, .. }) = run_on(job(json!({})), &solid) else {
        panic!("a closed surface was planned")
    };
    assert!(message.contains("closed") && message.contains("region"), "{message}");
}

#[test]
fn an_obstacle_in_the_way_fails_the_job_and_leaves_no_program_nc() {
    let outcome = run_on(job(json!({"/obstacles": [{"file": "post.stl"}], "/scallop": 0.3})), &dome(4.0)).unwrap();
    assert!(!outcome.verified && outcome.artifacts.iter().all(|artifact| artifact.name != "program.nc"));
    assert!(
        text(&outcome, "program.rejected.nc").contains("G93") && text(&outcome, "report.json").contains("obstacle")
    );
}

#[test]
fn the_program_is_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| text(&run_on(job(json!({"/scallop": 0.2})), &dome(4.0)).unwrap(), "program.nc").to_owned())
    });
    assert!(one == three);
}

#[test]
fn a_bad_field_is_refused_by_name_before_any_file_is_read() {
    for (changes, wanted) in [
        (json!({"/scallop": 2}), "scallop"),
        (json!({"/orientation": {"lead": 95}}), "orientation.lead"),
        (json!({"/orientation": {"leed": 5}}), "orientation.leed"),
        (json!({"/machine/kinematics": null}), "machine.kinematics"),
        (json!({"/zigzag": {"angle": 30}}), "zigzag"),
        (json!({"/pattern": "zigzag", "/zigzag": {"tracks": 0}}), "zigzag.tracks"),
        (json!({"/tcp_codes": {"on": 428, "off": 429}}), "tcp_codes"),
        (json!({"/setup": {"max_tilt": 100}}), "setup.max_tilt"),
        (json!({"/setup": {"max_shift": [1, -1, 1]}}), "setup.max_shift[1]"),
        (json!({"/setup": {"max_shift": [1, 1]}}), "setup.max_shift"),
    ] {
        let result = JobSpec::from_value(job(changes), &Limits::default());
        assert!(matches!(&result, Err(Error::Input { field: Some(field), .. }) if field == wanted), "{result:?}");
    }
}

#[test]
fn a_setup_brings_a_steep_face_and_its_obstacle_within_the_tilt_limits() {
    let steep: Vec<Triangle> = {
        let turn = nalgebra::Rotation3::from_euler_angles(50_f64.to_radians(), 0.0, 0.0);
        dome(4.0).iter().map(|corners| corners.map(|p| turn * p + Vector::new(0.0, 0.0, 10.0))).collect()
    };
    let mut changes = json!({
        "/machine/kinematics/limits": {"A": [-40, 40]}, "/orientation": {"max_deviation": 2}, "/scallop": 0.3,
        "/obstacles": [{"file": "post.stl", "translate": [30, 0, 0]}]
    });
    assert!(matches!(run_on(job(changes.clone()), &steep), Err(Error::Input { .. })));
    changes["/setup"] = json!({"max_tilt": 45, "max_shift": 15});
    let report = proven(changes, &steep);
    // The dome's normals spread 20° about one that leans by 50°.
    assert!(report["setup"]["rotation"][0].as_f64().unwrap() < -28.0, "{}", report["setup"]);
}

#[test]
fn a_setup_that_gains_nothing_leaves_the_program_as_it_was() {
    let [given, chosen] = [json!(null), json!({"max_tilt": 30, "max_shift": 20})].map(|setup| {
        let changes = json!({"/region": {"seed": [10, 7, 5]}, "/scallop": 0.3, "/setup": setup});
        run_on(job(changes), &block([20.0, 14.0, 5.0])).unwrap()
    });
    assert!(text(&given, "program.nc") == text(&chosen, "program.nc"));
    let report: Value = serde_json::from_str(text(&chosen, "report.json")).unwrap();
    assert_eq!(report["setup"], json!({"rotation": [0.0, 0.0, 0.0], "translation": [0.0, 0.0, 0.0]}));
}

#[test]
fn every_five_axis_post_gets_a_proven_program_with_tcp_and_without() {
    for (k, post) in ["fanuc", "haas", "siemens", "heidenhain"].into_iter().enumerate() {
        for tcp in [false, true] {
            let units = if (k % 2 == 0) == tcp { "in" } else { "mm" };
            let changes = json!({"/post": post, "/output_units": units, "/machine/tcp": tcp, "/scallop": 0.3});
            assert_eq!(proven(changes, &dome(4.0))["verification"]["cuts"], 1);
        }
    }
}

#[test]
fn a_feed_that_stands_for_a_rapid_may_be_faster_than_the_tools() {
    let changes = json!({"/post": "haas", "/scallop": 0.3, "/machine/tcp": true});
    let outcome = run_on(job(changes), &dome(4.0)).unwrap();
    assert!(text(&outcome, "program.nc").contains("F12000. (RAPID)\n") && outcome.verified);
}

#[test]
fn a_tool_from_a_library_gives_the_program_of_the_same_tool_in_the_job() {
    let run = |tool: Value| run_on(job(json!({"/tool": tool, "/scallop": 0.2})), &dome(4.0));
    let inline = json!({
        "number": 4, "name": "Ball 6", "shape": "ball", "diameter": 6, "flute_length": 12, "stickout": 30,
        "holder": [{"height": 40, "lower_diameter": 25, "upper_diameter": 25}],
        "feed": 700, "plunge_feed": 500, "spindle_speed": 14000
    });
    let listed = json!({"file": "tools.csv", "number": 4, "overrides": {"feed": 700}});
    assert_eq!(text(&run(listed).unwrap(), "program.nc"), text(&run(inline).unwrap(), "program.nc"));
    let refusal = run(json!({"file": "tools.csv", "number": 7})).unwrap_err().to_string();
    assert!(refusal.starts_with("tool.number is 7, but it is a drill"), "{refusal}");
}

#[test]
fn a_spiral_that_winds_past_the_controls_range_is_unwound_and_the_sheet_says_what_is_assumed() {
    let settings = json!({"rotary_range": 360});
    let changes = json!({"/post": "haas", "/scallop": 0.3, "/machine/tcp": true, "/post_settings": settings});
    let outcome = run_on(job(changes), &dome(4.0)).unwrap();
    let program = text(&outcome, "program.nc");
    let turns = program.split_whitespace().filter_map(|word| word.strip_prefix('C')?.parse::<f64>().ok());
    assert!((340.0..=360.0).contains(&turns.map(f64::abs).fold(0.0, f64::max)), "{program}");
    assert!(text(&outcome, "report.json").contains("C unwinds"));
    assert!(text(&outcome, "setup-sheet.html").contains("Rotary mode continuous"));
}

#[test]
fn a_material_supplies_the_speed_and_the_feed_and_the_report_gives_them() {
    let changes =
        json!({"/material": "steel-1018", "/tool/feed": null, "/tool/spindle_speed": null, "/tool/stickout": 18});
    let outcome = run_on(job(changes), &dome(5.0)).unwrap();
    let report: Value = serde_json::from_str(text(&outcome, "report.json")).unwrap();
    // 101 m/min on 6 mm, and two chips of 0.036 mm.
    let operation = &report["operations"][0];
    assert_eq!([&operation["spindle_speed"], &operation["feed"]], [&json!(5358.0), &json!(385.0)]);
    assert!(text(&outcome, "program.nc").contains("S5358"));
}
