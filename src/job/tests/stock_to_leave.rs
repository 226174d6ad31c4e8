//! Jobs that leave stock for a later one.

use super::*;
use crate::geometry::{Bounds, Point};

/// A 20 × 16 × 5 mm boss on a plate, whose top is the floor at Z3.
fn boss() -> Vec<u8> {
    let plate = Bounds { min: Point::new(-4.0, -4.0, 0.0), max: Point::new(24.0, 20.0, 3.0) };
    binary_stl(&[block([20.0, 16.0, 5.0]), plate.triangles()].concat())
}

fn leaving(stock: Value) -> Value {
    with(&[("/stock_to_leave", stock), ("/tolerance", json!(0.05)), ("/arcs", json!(false))])
}

/// The lowest tip, and the nearest that the axis comes there to the boss's left wall.
fn nearest_cut(outcome: &Outcome) -> [f64; 2] {
    let places = artifact(outcome, "toolpath.cl").lines().filter_map(|line| line.strip_prefix("GOTO/"));
    let places: Vec<Vec<f64>> =
        places.map(|line| line.split(',').map(|v| v.trim().parse().unwrap()).collect()).collect();
    let lowest = places.iter().map(|p| p[2]).fold(f64::INFINITY, f64::min);
    let beside = places.iter().filter(|p| p[2] == lowest);
    [
        lowest,
        beside.map(|p| (-p[0]).max(p[0] - 20.0).max(0.0).hypot((-p[1]).max(p[1] - 16.0).max(0.0))).fold(9.0, f64::min),
    ]
}

#[test]
fn floors_and_walls_keep_what_the_job_asks_and_the_report_and_the_sheet_say_so() {
    for (stock, radial, axial) in [(json!(0.3), 0.3, 0.3), (json!({"radial": 0.5, "axial": 0}), 0.5, 0.0)] {
        let outcome = run_on(leaving(stock), &boss()).unwrap();
        let [floor, wall] = nearest_cut(&outcome);
        assert!((floor - 3.0 - axial).abs() < 0.0015 && (wall - 3.0 - radial).abs() < 0.01, "{floor} {wall}");
        assert_eq!(report(&outcome)["stock_to_leave"], json!({"radial": radial, "axial": axial}));
        assert!(artifact(&outcome, "setup-sheet.html").contains("on walls"));
    }
}

#[test]
fn the_proof_faults_a_cut_into_that_stock_and_more_stock_than_was_asked() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("part.stl"), boss()).unwrap();
    let planned = run_on(leaving(json!(0.3)), &boss()).unwrap();
    fs::write(folder.path().join("program.nc"), artifact(&planned, "program.nc")).unwrap();
    let first_fault = |stock: f64| {
        let mut job = with(&[("/kind", json!("verify")), ("/program", json!("program.nc"))]);
        job["tolerance"] = json!(0.05);
        job["stock_to_leave"] = json!(stock);
        let spec = JobSpec::from_value(job, &Limits::default()).unwrap();
        let outcome = run(&spec, &|file| Ok(folder.path().join(file)), &Cpu, &Limits::default(), &Progress::default());
        report(&outcome.unwrap())["faults"][0]["kind"].clone()
    };
    assert_eq!([0.3, 0.35, 0.2].map(first_fault), [Value::Null, json!("gouge"), json!("leftover")]);
}

#[test]
fn stock_that_cannot_be_left_is_named() {
    let parse = |stock| JobSpec::from_value(leaving(stock), &Limits::default());
    assert_blames(parse(json!(-0.1)), "stock_to_leave", "from 0 to 100 mm");
    assert_blames(parse(json!({"radial": 0.2, "axial": 500})), "stock_to_leave.axial", "from 0 to 100 mm");
    assert_blames(parse(json!({"radial": 0.2})), "stock_to_leave", "radial and axial");
}
