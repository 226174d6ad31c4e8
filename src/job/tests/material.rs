//! Jobs whose cutting data come from a material, and machines that limit them.

use super::*;

/// A 6 mm flat with no cutting data, in `material`, on a machine with `limits`.
fn in_material(material: Value, limits: Value) -> Value {
    let tool = json!({"number": 3, "shape": "flat", "diameter": 6, "flutes": 3, "flute_length": 8, "stickout": 14});
    let mut job = with(&[("/material", material), ("/tools", json!([tool]))]);
    job["machine"].as_object_mut().unwrap().extend(limits.as_object().unwrap().clone());
    job
}

#[test]
fn a_material_supplies_every_rate_and_the_report_and_the_sheet_say_what_limited_each() {
    let limits = json!({"max_spindle_speed": 6000, "spindle_power": 0.3});
    let outcome = run_on(in_material(json!("steel-1018"), limits), &part()).unwrap();
    let report = report(&outcome);
    assert_eq!(report["material"], "steel-1018");
    assert!(!report["warnings"].to_string().contains("spindle"));
    let first = &report["operations"][0];
    assert_eq!([&first["name"], &first["spindle_speed"]], [&json!("Constant-load roughing"), &json!(6000.0)]);
    let limits = json!({"spindle_speed": "max_spindle_speed", "feed": "material", "depth_of_cut": "spindle_power"});
    assert_eq!(first["limited_by"], limits);
    assert!((0.1..0.3).contains(&report["verification"]["peak_power"].as_f64().unwrap()));
    let times: f64 = report["operations"].as_array().unwrap().iter().map(|own| own["time"].as_f64().unwrap()).sum();
    assert!((times + 10.0 - report["cycle_time"].as_f64().unwrap()).abs() < 0.01);
    assert!(artifact(&outcome, "program.nc").contains("S6000"));
    assert!(artifact(&outcome, "setup-sheet.html").contains("set by power"));
}

#[test]
fn a_shop_gives_its_own_figures_and_takes_the_rest_from_a_material_like_it() {
    let material = json!({"name": "EN8", "like": "steel-1018", "side_speed": 60});
    let report = report(&run_on(in_material(material, json!({})), &part()).unwrap());
    assert_eq!([&report["material"], &report["operations"][0]["spindle_speed"]], [&json!("EN8"), &json!(3183.0)]);
    assert!(report["warnings"].to_string().contains("give machine.spindle_power"));
}

#[test]
fn a_material_or_a_limit_that_cannot_be_used_is_named() {
    let parse = |material, limits| JobSpec::from_value(in_material(material, limits), &Limits::default());
    assert_blames(parse(json!("aluminum"), json!({})), "material", "aluminium-6061");
    assert_blames(parse(json!({"side_speed": 60}), json!({})), "material.specific_force", "material.like");
    assert_blames(parse(json!({"like": "brass", "chip_share": 3}), json!({})), "material.chip_share", "0.1");
    assert_blames(parse(json!({"like": "brass", "side_sped": 3}), json!({})), "material.side_sped", "side_speed");
    assert_blames(parse(Value::Null, json!({})), "tools[0].feed", "is missing");
    let crossed = json!({"min_spindle_speed": 9000, "max_spindle_speed": 8000});
    assert_blames(parse(json!("brass"), crossed), "machine.min_spindle_speed", "is over");
    assert_blames(run_on(with(&[("/tools/0/optimal_load", json!(7))]), &part()), "tools[0].optimal_load", "to 6 mm");
    let fast_only = with(&[("/machine/min_spindle_speed", json!(12000))]);
    assert_blames(run_on(fast_only, &part()), "tools[0].spindle_speed", "min_spindle_speed is 12000");
}

#[test]
fn a_slower_spindle_slows_the_feeds_with_it_and_says_so() {
    let job = with(&[("/machine/max_spindle_speed", json!(5000)), ("/machine/spindle_power", json!(2))]);
    let report = report(&run_on(job, &part()).unwrap());
    let first = &report["operations"][0];
    assert_eq!(
        [&first["spindle_speed"], &first["feed"], &report["verified"]],
        [&json!(5000.0), &json!(750.0), &json!(true)]
    );
    let warnings = report["warnings"].to_string();
    assert!(warnings.contains("hold tool 3 to 5000 rpm, 750 mm/min") && warnings.contains("names no material"));
}

#[test]
fn a_verify_job_passes_a_planned_program_on_its_machine_and_faults_it_on_a_weaker_one() {
    let mut job = in_material(json!("steel-1018"), json!({"spindle_power": 2}));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("part.stl"), part()).unwrap();
    fs::write(folder.path().join("cut.nc"), artifact(&run_on(job.clone(), &part()).unwrap(), "program.nc")).unwrap();
    job["kind"] = json!("verify");
    job["program"] = json!({"file": "cut.nc"});
    let faults = |job: &Value| {
        let spec = JobSpec::from_value(job.clone(), &Limits::default()).unwrap();
        let outcome = run(&spec, &|file| Ok(folder.path().join(file)), &Cpu, &Limits::default(), &Progress::default());
        report(&outcome.unwrap())["fault_counts"].as_object().unwrap().keys().cloned().collect::<Vec<_>>()
    };
    assert!(faults(&job).is_empty());
    job["machine"]["spindle_power"] = json!(0.2);
    job["tools"][0]["feed"] = json!(3000);
    assert_eq!(faults(&job), ["spindle_overload"]);
}
